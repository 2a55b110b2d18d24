import { createHmac, timingSafeEqual } from "node:crypto";

const TOKEN_LENGTH = 32;

/** Tokens of a fixed length, which one secret always reproduces and nobody else can make. */
export class Signer {
  readonly #secret: string;

  constructor(secret: string) {
    this.#secret = secret;
  }

  /** A token made for one `purpose` is worthless for any other. */
  token(purpose: string, value: string): string {
    const digest = createHmac("sha256", this.#secret).update(`${purpose}\0${value}`).digest("hex");
    return digest.slice(0, TOKEN_LENGTH);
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
