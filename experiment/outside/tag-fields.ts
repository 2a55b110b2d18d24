import { serializeList } from "structured-headers";
import { FIELD, type Response, tagsOf } from "../../runtime/http.ts";
import type { Via } from "./settings.ts";

/** Under the 8 KiB that common caches allow a field. */
const MAX_FIELD_BYTES = 8000;
const MAX_PURGE_BYTES = 4000;
const MAX_PURGE_TAGS = 256;

/** Leaves nothing that any vendor's list would read as a separator. */
const escaped = (tag: string): string => tag.replace(/[^\w:.-]+/gu, encodeURIComponent);

export function tagList(form: Via["tags"], tags: readonly string[]): string {
  const names = tags.map(escaped);
  if (form === "cache-groups") return serializeList(names.map((name) => [name, new Map()]));
  return names.join(form === "cache-tag" ? "," : " ");
}

/** A page whose tags do not fit is made unstorable. With a shortened list it would miss purges. */
export function withTagsAs(form: Via["tags"], response: Response): Response {
  const { [FIELD.tags]: listed, ...headers } = response.headers;
  if (!listed) return response;
  const list = tagList(form, tagsOf(response.headers));
  const added = list.length <= MAX_FIELD_BYTES ? { [form]: list } : { "cache-control": "no-store" };
  return { ...response, headers: { ...headers, ...added } };
}

/** Splits a write's tags into as few purges as will carry them. */
export function inBatches(tags: readonly string[]): string[][] {
  const batches: string[][] = [];
  let batch: string[] = [];
  let bytes = 0;
  for (const tag of new Set(tags)) {
    // With the quotes and separator of the longest form.
    const size = escaped(tag).length + 4;
    if (batches.length === 0 || batch.length === MAX_PURGE_TAGS || bytes + size > MAX_PURGE_BYTES) {
      batch = [];
      bytes = 0;
      batches.push(batch);
    }
    batch.push(tag);
    bytes += size;
  }
  return batches;
}
