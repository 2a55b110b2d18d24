import { type Html, html } from "../../site/html.ts";
import { drawSign, type SignStyle } from "./lettering.ts";
import { encodePng, type Picture } from "./png.ts";

// Signs are drawn at twice the size at which they are shown, for dense screens.
const LOGO: SignStyle = { height: 72, letterHeight: 36, margin: 8, colours: [0x1f3a4d, 0xf6d9a0] };
const LINK: SignStyle = { height: 72, letterHeight: 20, margin: 26, colours: [0x35566d, 0xffffff] };
const ACTION: SignStyle = { ...LINK, colours: [0xa8431f, 0xffffff] };
const HEADING: SignStyle = { ...LINK, letterHeight: 24, margin: 4, colours: [0xfbf8f2, 0x1f3a4d] };

/** TPC-W's logo, and its twelve buttons and headings. */
const SIGNS = {
  logo: ["Stalebench Books", LOGO, 8700],
  home: ["Home", LINK, 1200],
  search: ["Search", LINK, 1300],
  cart: ["Cart", LINK, 1200],
  "order-status": ["Order status", LINK, 1700],
  "edit-book": ["Edit book", LINK, 1400],
  "update-cart": ["Update cart", LINK, 1600],
  "add-to-cart": ["Add to cart", ACTION, 1600],
  "check-out": ["Check out", ACTION, 1500],
  "place-order": ["Place order", ACTION, 1600],
  submit: ["Submit", ACTION, 1300],
  "new-books": ["New books", HEADING, 1700],
  "best-sellers": ["Best sellers", HEADING, 1700],
} as const;

export type SignName = keyof typeof SIGNS;

interface Drawn {
  readonly picture: Picture;
  readonly markup: Html;
}

const drawnSigns = new Map<SignName, Drawn>();

function drawn(name: SignName): Drawn {
  const known = drawnSigns.get(name);
  if (known) return known;
  const [text, style] = SIGNS[name];
  const picture = drawSign(text, style);
  const markup = html`<img src="/images/${name}.png" alt="${text}" width="${picture.width / 2}" height="${picture.height / 2}">`;
  const made = { picture, markup };
  drawnSigns.set(name, made);
  return made;
}

export const isSign = (name: string): name is SignName => Object.hasOwn(SIGNS, name);

export const signFile = (name: SignName): Buffer => encodePng(drawn(name).picture)(SIGNS[name][2]);

export const sign = (name: SignName): Html => drawn(name).markup;
