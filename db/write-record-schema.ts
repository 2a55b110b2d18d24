import { XID_COLUMN } from "./commit-feed.ts";

/**
 * The part of the record of writes that every site shares. A site's triggers call
 * `record_change(fact, before, after)` while they hold a lock that orders the fact's writers until
 * commit, such as the lock on the row that they changed.
 */
export const WRITE_RECORD_SQL: string = `
CREATE TABLE recorded_change (
  sequence bigint GENERATED ALWAYS AS IDENTITY,
  ${XID_COLUMN},
  write_id text NOT NULL,
  unnamed  boolean NOT NULL, -- it came with no id, so no site will acknowledge it
  at_ms    double precision, -- null if it came with no run's time
  fact     text NOT NULL,
  before   text NOT NULL,
  after    text NOT NULL,
  PRIMARY KEY (xid, fact)
);

CREATE TABLE recorded_acknowledgement (
  write_id text PRIMARY KEY,
  ${XID_COLUMN},
  unnamed  boolean NOT NULL,
  at_ms    double precision NOT NULL
);
CREATE INDEX ON recorded_acknowledgement (xid);

CREATE SEQUENCE unnamed_write;

CREATE FUNCTION run_setting(name text) RETURNS text LANGUAGE sql STABLE AS $$
  SELECT nullif(current_setting('stalebench.' || name, true), '')
$$;

CREATE FUNCTION run_now() RETURNS timestamptz LANGUAGE sql STABLE AS $$
  SELECT coalesce(to_timestamp(run_setting('now_ms')::double precision / 1000), now())
$$;

-- A transaction leaves one row for a fact, from its first value to its last, or none if they agree.
CREATE FUNCTION record_change(changed text, was text, becomes text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  original text;
BEGIN
  IF was = becomes THEN RETURN; END IF;
  INSERT INTO recorded_change (write_id, unnamed, at_ms, fact, before, after)
  VALUES (
    coalesce(run_setting('write_id'), run_setting('unnamed_id'),
      set_config('stalebench.unnamed_id', 'sql-' || nextval('unnamed_write'), true)),
    run_setting('write_id') IS NULL, run_setting('now_ms')::double precision,
    changed, was, becomes)
  ON CONFLICT (xid, fact) DO UPDATE SET after = becomes
  RETURNING before INTO original;
  IF original = becomes THEN
    DELETE FROM recorded_change WHERE xid = pg_current_xact_id() AND fact = changed;
  END IF;
END $$;
`;
