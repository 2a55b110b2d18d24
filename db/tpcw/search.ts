import { LIST_LENGTH } from "./lists.ts";

/** TPC-W searches for seven syllables of two letters. */
const KEY_LETTERS = 14;

const FIRST_BY_TITLE = `ORDER BY i_title, i_id LIMIT ${LIST_LENGTH}`;

/**
 * Trigrams cannot tell DigSyl words apart, as ten syllables make so few of them. So titles are
 * indexed by every stretch of 14 letters that they contain, which is as selective as the search
 * itself. Text without such a stretch is looked for in title order, until the list is full.
 */
export const SEARCH_SCHEMA_SQL: string = `
CREATE FUNCTION title_keys(title text) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 1000 AS $$
BEGIN
  RETURN ARRAY(
    SELECT substr(run[1], start, ${KEY_LETTERS})
    FROM regexp_matches(upper(title), '[A-Z]{${KEY_LETTERS},}', 'g') run,
      generate_series(1, length(run[1]) - ${KEY_LETTERS - 1}) start);
END $$;

CREATE INDEX item_by_title_key ON item USING gin (title_keys(i_title)) WITH (fastupdate = off);
CREATE INDEX item_by_title ON item (i_title, i_id);
CREATE INDEX item_by_subject ON item (i_subject, i_title, i_id);
CREATE INDEX author_by_name ON author (upper(a_lname));

CREATE FUNCTION items_with_title(wanted text) RETURNS SETOF item
LANGUAGE plpgsql STABLE STRICT ROWS 5 SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  keys text[] := title_keys(wanted);
BEGIN
  IF cardinality(keys) > 0 THEN
    RETURN QUERY
      WITH candidate AS MATERIALIZED (SELECT * FROM item WHERE title_keys(i_title) @> keys)
      SELECT * FROM candidate WHERE strpos(upper(i_title), upper(wanted)) > 0 ${FIRST_BY_TITLE};
  ELSE
    RETURN QUERY SELECT * FROM item WHERE strpos(upper(i_title), upper(wanted)) > 0 ${FIRST_BY_TITLE};
  END IF;
END $$;
`;

const COLUMNS = "i_id, i_title, a_fname, a_lname";

/**
 * Each takes the user's text as $1, literally and ignoring ASCII case, and selects the first 50
 * matches by title: (i_id, i_title, a_fname, a_lname).
 */
export const SEARCH_SQL: Readonly<Record<"title" | "author" | "subject", string>> = {
  title: `
    SELECT ${COLUMNS} FROM items_with_title($1) JOIN author ON a_id = i_a_id ${FIRST_BY_TITLE}`,
  // OFFSET 0 keeps the planner from trading the lookup by author for a scan of every item.
  author: `
    SELECT ${COLUMNS}
    FROM author, LATERAL (SELECT i_id, i_title FROM item WHERE i_a_id = a_id OFFSET 0) book
    WHERE upper(a_lname) >= upper($1) AND upper(a_lname) < upper($1) || chr(1114111)
    ${FIRST_BY_TITLE}`,
  subject: `
    SELECT ${COLUMNS} FROM item JOIN author ON a_id = i_a_id
    WHERE i_subject = upper($1) ${FIRST_BY_TITLE}`,
};
