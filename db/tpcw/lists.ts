/** How many books a list or a search shows. */
export const LIST_LENGTH = 50;

const BEST_SELLER_ORDERS = 3333;

/** The order of a subject's new products. The record of writes uses the same one. */
export const NEW_PRODUCTS_ORDER = "i_pub_date DESC, i_title, i_id";

/** Selects what `best_seller` should hold now: (bs_subject, bs_rank, bs_i_id), in that order. */
export const BEST_SELLERS_SQL: string = `
SELECT bs_subject, bs_rank, bs_i_id
FROM (
  SELECT i_subject AS bs_subject, i_id AS bs_i_id,
    row_number() OVER (PARTITION BY i_subject ORDER BY sold DESC, i_id)::integer AS bs_rank
  FROM (
    SELECT ol_i_id, sum(ol_qty) AS sold
    FROM order_line
    WHERE ol_o_id BETWEEN
      (SELECT min(o_id) FROM (SELECT o_id FROM orders ORDER BY o_id DESC LIMIT ${BEST_SELLER_ORDERS}) latest)
      AND (SELECT max(o_id) FROM orders)
    GROUP BY ol_i_id
  ) sales
  JOIN item ON i_id = ol_i_id
) ranked
WHERE bs_rank <= ${LIST_LENGTH}
ORDER BY bs_subject, bs_rank`;
