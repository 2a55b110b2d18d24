import { type Handler, Parser } from "htmlparser2";
import { detached, type Exit, isLocal, type Line, type Page, pathOf } from "./page.ts";

type Attributes = Readonly<Record<string, string | undefined>>;

interface OpenExit extends Exit {
  readonly hidden: Record<string, string>;
  readonly inputs: string[];
  pictured: boolean;
}

/** An open element whose content is wanted: its text, or for a list its members. */
interface Capture {
  readonly depth: number;
  readonly isList: boolean;
  readonly parts: string[];
  readonly done: (value: string) => void;
}

/** Reads a page in one pass, building no tree. */
export function parsePage(html: string): Page {
  const reader = new PageReader();
  new Parser(reader).end(html);
  return reader.page(html.trimEnd().endsWith("</html>"));
}

class PageReader implements Partial<Handler> {
  readonly #exits = new Map<string, Exit[]>();
  readonly #images: string[] = [];
  readonly #facts: [string, string][] = [];
  readonly #customers: string[] = [];
  readonly #lines: Line[] = [];
  readonly #captures: Capture[] = [];
  #body: Attributes = {};
  #link: OpenExit | undefined;
  #form: OpenExit | undefined;
  #userName: string | undefined;
  #order: string | undefined;
  #srp: string | undefined;
  #depth = 0;

  page(whole: boolean): Page {
    return {
      name: this.#body["data-page"],
      url: this.#body["data-url"],
      whole,
      exits: this.#exits,
      images: this.#images,
      facts: detached(this.#facts),
      customers: this.#customers,
      lines: this.#lines,
      userName: this.#userName,
      order: this.#order,
      srp: this.#srp,
    };
  }

  onopentag(tag: string, attributes: Attributes): void {
    this.#depth++;
    this.#readElement(tag, attributes);
    for (const name in attributes) {
      if (name.startsWith("data-")) this.#readData(name, tag, attributes);
    }
  }

  ontext(text: string): void {
    for (const capture of this.#captures) if (!capture.isList) capture.parts.push(text);
  }

  onclosetag(tag: string): void {
    const captures = this.#captures;
    while (captures[captures.length - 1]?.depth === this.#depth) {
      const { isList, parts, done } = captures.pop() as Capture;
      done(parts.join(isList ? "," : ""));
    }
    if (tag === "a") this.#link = undefined;
    else if (tag === "form") this.#form = undefined;
    this.#depth--;
  }

  #readElement(tag: string, attributes: Attributes): void {
    switch (tag) {
      case "body":
        this.#body = attributes;
        break;
      case "a":
        this.#link = this.#openExit("GET", attributes.href);
        break;
      case "form":
        this.#form = this.#openExit(attributes.method?.toUpperCase() ?? "GET", attributes.action);
        break;
      case "img":
        if (!attributes.src?.startsWith("data:")) this.#images.push(attributes.src ?? "");
        if (this.#link) this.#link.pictured = true;
        break;
      case "input":
      case "select":
      case "textarea": {
        const { name, type, value = "" } = attributes;
        if (!this.#form || !name) break;
        if (type === "hidden") this.#form.hidden[name] = value;
        else this.#form.inputs.push(name);
      }
    }
  }

  #readData(name: string, tag: string, attributes: Attributes): void {
    const value = attributes[name] ?? "";
    switch (name) {
      case "data-fact": {
        const fact: [string, string] = [value, attributes.src ?? ""];
        this.#facts.push(fact);
        if (tag === "img") break;
        this.#capture("data-list" in attributes, (content) => {
          fact[1] = content;
        });
        break;
      }
      case "data-member":
        for (const { isList, depth, parts } of this.#captures) {
          if (isList && depth < this.#depth) parts.push(value);
        }
        break;
      case "data-customer":
        this.#customers.push(value);
        break;
      case "data-line":
        this.#lines.push({ item: Number(value), quantity: Number(attributes["data-quantity"]) });
        break;
      case "data-user-name":
        this.#capture(false, (text) => {
          this.#userName = value || text.trim();
        });
        break;
      case "data-order":
        this.#order = value;
        break;
      case "data-srp":
        this.#srp = value;
    }
  }

  #capture(isList: boolean, done: (value: string) => void): void {
    this.#captures.push({ depth: this.#depth, isList, parts: [], done });
  }

  #openExit(method: string, address: string | undefined): OpenExit | undefined {
    if (address === undefined || !isLocal(address)) return undefined;
    const fragmentAt = address.indexOf("#");
    const url = fragmentAt < 0 ? address : address.slice(0, fragmentAt);
    const exit: OpenExit = { method, url, hidden: {}, inputs: [], pictured: false };
    const path = pathOf(url);
    const others = this.#exits.get(path);
    if (others) others.push(exit);
    else this.#exits.set(path, [exit]);
    return exit;
  }
}
