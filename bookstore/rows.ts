/** The row of a statement that always gives one. */
export function only<Row>(rows: readonly Row[]): Row {
  const [row] = rows;
  if (!row || rows.length > 1) throw new Error(`expected one row, and got ${rows.length}`);
  return row;
}

/** An SQL expression for a date's text, whatever the server's DateStyle. */
export const dateSql = (column: string): string => `to_char(${column}, 'YYYY-MM-DD')`;
