#!/usr/bin/env node
import { CommanderError } from "commander";
import { InputError, messageOf } from "../runtime/errors.ts";
import { EXIT, say } from "./output.ts";
import { createProgram } from "./program.ts";

// A reader such as `head` may leave early, which is no reason to abandon a run.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE" && error.code !== "EIO") throw error;
  });
}

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? EXIT.success : EXIT.badInput;
  } else {
    say(`error: ${messageOf(error)}`);
    if (process.env.STALEBENCH_DEBUG && error instanceof Error) say(error.stack ?? "");
    process.exitCode = error instanceof InputError ? EXIT.badInput : EXIT.failure;
  }
}
