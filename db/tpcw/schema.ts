/**
 * The TPC-W tables. Text sorts by the C collation, which every stalebench database is created
 * with. New rows take their ids from sequences: leave the id out, and use RETURNING.
 * There are no foreign keys, since their checks would lock items outside a purchase's id order.
 */
export const TABLES_SQL: string = `
CREATE TABLE country (
  co_id       integer NOT NULL,
  co_name     varchar(50) NOT NULL,
  co_exchange numeric(18,6) NOT NULL,
  co_currency varchar(18) NOT NULL
);

CREATE TABLE address (
  addr_id      serial,
  addr_street1 varchar(40) NOT NULL,
  addr_street2 varchar(40) NOT NULL,
  addr_city    varchar(30) NOT NULL,
  addr_state   varchar(20) NOT NULL,
  addr_zip     varchar(10) NOT NULL,
  addr_co_id   integer NOT NULL
);

CREATE TABLE customer (
  c_id         serial,
  c_uname      varchar(20) NOT NULL,
  c_passwd     varchar(20) NOT NULL,
  c_fname      varchar(17) NOT NULL,
  c_lname      varchar(17) NOT NULL,
  c_addr_id    integer NOT NULL,
  c_phone      varchar(18) NOT NULL,
  c_email      varchar(50) NOT NULL,
  c_since      date NOT NULL,
  c_last_login date NOT NULL,
  c_login      timestamptz NOT NULL,
  c_expiration timestamptz NOT NULL,
  c_discount   numeric(3,2) NOT NULL, -- a fraction, from 0.00 to 0.50
  c_balance    numeric(17,2) NOT NULL DEFAULT 0,
  c_ytd_pmt    numeric(17,2) NOT NULL DEFAULT 0,
  c_birthdate  date NOT NULL,
  c_data       varchar(510) NOT NULL
);

CREATE TABLE author (
  a_id    integer NOT NULL,
  a_fname varchar(20) NOT NULL,
  a_lname varchar(20) NOT NULL,
  a_mname varchar(20) NOT NULL,
  a_dob   date NOT NULL,
  a_bio   varchar(500) NOT NULL
);

-- The spare room lets a change of stock or price stay on its page, and so skip the indexes.
CREATE TABLE item (
  i_id         integer NOT NULL,
  i_title      varchar(60) NOT NULL,
  i_a_id       integer NOT NULL,
  i_pub_date   date NOT NULL,
  i_publisher  varchar(60) NOT NULL,
  i_subject    varchar(60) NOT NULL,
  i_desc       varchar(500) NOT NULL,
  i_related1   integer NOT NULL,
  i_related2   integer NOT NULL,
  i_related3   integer NOT NULL,
  i_related4   integer NOT NULL,
  i_related5   integer NOT NULL,
  i_thumbnail  varchar(40) NOT NULL,
  i_image      varchar(40) NOT NULL,
  i_srp        numeric(17,2) NOT NULL,
  i_cost       numeric(17,2) NOT NULL,
  i_avail      date NOT NULL,
  i_stock      integer NOT NULL,
  i_isbn       char(13) NOT NULL,
  i_page       integer NOT NULL,
  i_backing    varchar(15) NOT NULL,
  i_dimensions varchar(25) NOT NULL
) WITH (fillfactor = 85);

-- Ids rise with dates, so "the latest orders" are those with the highest ids.
CREATE TABLE orders (
  o_id           serial,
  o_c_id         integer NOT NULL,
  o_date         timestamptz NOT NULL,
  o_sub_total    numeric(17,2) NOT NULL,
  o_tax          numeric(17,2) NOT NULL,
  o_total        numeric(17,2) NOT NULL,
  o_ship_type    varchar(10) NOT NULL,
  o_ship_date    timestamptz NOT NULL,
  o_bill_addr_id integer NOT NULL,
  o_ship_addr_id integer NOT NULL,
  o_status       varchar(15) NOT NULL
);

CREATE TABLE order_line (
  ol_id       integer NOT NULL, -- counts from 1 within its order
  ol_o_id     integer NOT NULL,
  ol_i_id     integer NOT NULL,
  ol_qty      integer NOT NULL,
  ol_discount numeric(3,2) NOT NULL, -- a fraction
  ol_comments varchar(110) NOT NULL DEFAULT ''
);

CREATE TABLE cc_xacts (
  cx_o_id      integer NOT NULL,
  cx_type      varchar(10) NOT NULL,
  cx_num       varchar(20) NOT NULL,
  cx_name      varchar(30) NOT NULL,
  cx_expire    date NOT NULL,
  cx_auth_id   char(15) NOT NULL,
  cx_xact_amt  numeric(17,2) NOT NULL,
  cx_xact_date timestamptz NOT NULL,
  cx_co_id     integer NOT NULL
);

CREATE TABLE shopping_cart (
  sc_id    serial PRIMARY KEY,
  sc_time  timestamptz NOT NULL,
  sc_token text NOT NULL UNIQUE DEFAULT gen_random_uuid()::text
);

CREATE TABLE shopping_cart_line (
  scl_sc_id integer NOT NULL,
  scl_i_id  integer NOT NULL,
  scl_qty   integer NOT NULL,
  PRIMARY KEY (scl_sc_id, scl_i_id)
);

CREATE TABLE best_seller (
  bs_subject varchar(60) NOT NULL,
  bs_rank    integer NOT NULL, -- counts from 1
  bs_i_id    integer NOT NULL,
  PRIMARY KEY (bs_subject, bs_rank)
);
`;

/** Built after the load, which is quicker than keeping them up during it. */
export const INDEXES_SQL: string = `
ALTER TABLE country ADD PRIMARY KEY (co_id);
ALTER TABLE address ADD PRIMARY KEY (addr_id);
ALTER TABLE customer ADD PRIMARY KEY (c_id);
ALTER TABLE author ADD PRIMARY KEY (a_id);
ALTER TABLE item ADD PRIMARY KEY (i_id);
ALTER TABLE orders ADD PRIMARY KEY (o_id);
ALTER TABLE order_line ADD PRIMARY KEY (ol_o_id, ol_id);
ALTER TABLE cc_xacts ADD PRIMARY KEY (cx_o_id);

CREATE UNIQUE INDEX country_by_name ON country (co_name);
CREATE INDEX address_by_street ON address (addr_zip, addr_street1);
CREATE UNIQUE INDEX customer_by_name ON customer (c_uname);
CREATE INDEX item_by_author ON item (i_a_id);
CREATE INDEX item_by_date ON item (i_subject, i_pub_date DESC, i_title, i_id);
CREATE INDEX orders_by_customer ON orders (o_c_id, o_id);
CREATE INDEX order_line_by_item ON order_line (ol_i_id, ol_o_id);

SELECT setval('address_addr_id_seq', max(addr_id)) FROM address;
SELECT setval('customer_c_id_seq', max(c_id)) FROM customer;
SELECT setval('orders_o_id_seq', max(o_id)) FROM orders;
`;
