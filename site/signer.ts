import { createHmac, timingSafeEqual } from "node:crypto";
import { LRUCache } from "lru-cache";

const TOKEN_LENGTH = 32;
const MAX_REMEMBERED_CHARACTERS = 200_000;

/** Tokens of a fixed length, which one secret always reproduces and nobody else can make. */
export class Signer {
  readonly #secret: string;
  /** A visitor sends the same cookies with every request. */
  readonly #recent = new LRUCache<string, string>({
    maxSize: MAX_REMEMBERED_CHARACTERS,
    sizeCalculation: (token, message) => token.length + message.length,
  });

  constructor(secret: string) {
    this.#secret = secret;
  }

  /** A token made for one `purpose` is worthless for any other. */
  token(purpose: string, value: string): string {
    const message = `${purpose}\0${value}`;
    const known = this.#recent.get(message);
    if (known) return known;
    const digest = createHmac("sha256", this.#secret).update(message).digest("hex");
    const token = digest.slice(0, TOKEN_LENGTH);
    this.#recent.set(message, token);
    return token;
  }

  sign(purpose: string, value: string): string {
    return `${value}.${this.token(purpose, value)}`;
  }

  /** The value that was signed, or nothing if the text is not our own. */
  open(purpose: string, signed: string | undefined): string | undefined {
    if (signed === undefined) return undefined;
    const value = signed.slice(0, -TOKEN_LENGTH - 1);
    const [given, wanted] = [Buffer.from(signed), Buffer.from(this.sign(purpose, value))];
    return given.length === wanted.length && timingSafeEqual(given, wanted) ? value : undefined;
  }
}
