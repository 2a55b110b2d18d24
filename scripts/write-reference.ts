import { writeFileSync } from "node:fs";
import { referenceFiles } from "./reference.ts";

for (const [file, text] of Object.entries(referenceFiles())) writeFileSync(file, text);
