import { createServer } from "node:http";

/** A program: the least that node:http can do to answer with 8 KB. Also the caches' origin. */

const body = Buffer.alloc(8192, "x");
const fields = {
  "content-type": "text/html",
  "content-length": body.length,
  "cache-control": "public, max-age=3600",
};
let served = 0;

createServer((request, response) => {
  if (request.url === "/served") return void response.end(String(served));
  served += 1;
  response.writeHead(200, fields).end(body);
}).listen(Number(process.argv[2]), "127.0.0.1");
