// Opens a trace in Perfetto's trace processor, and prints the text cells of a query's result.
//
//   node perfetto.js FOLDER TRACE SQL
//
// FOLDER holds the worker of Perfetto's web UI, engine_bundle.js, and its WebAssembly.
// The messages are those of Perfetto's trace_processor.proto.
const fs = require("fs");
const path = require("path");
const vm = require("vm");

const [folder, trace, sql] = process.argv.slice(2);

function varint(n) {
  return n < 128 ? [n] : [(n & 127) | 128, ...varint(n >>> 7)];
}

function field(number, value) {
  const head = typeof value === "number" ? [...varint(number << 3), ...varint(value)] : [...varint((number << 3) | 2), ...varint(value.length)];
  return Buffer.concat([Buffer.from(head), ...(typeof value === "number" ? [] : [value])]);
}

// fields returns what lies at a path of field numbers. A reply has only varints and byte strings.
function fields(message, number, ...rest) {
  let at = 0;
  const next = () => {
    const byte = message[at++];
    return byte < 128 ? byte : (byte & 127) + 128 * next();
  };
  const found = [];
  while (at < message.length) {
    const [tag, size] = [next(), next()];
    if ((tag & 7) === 2) {
      const value = message.subarray(at, (at += size));
      if (tag >>> 3 === number) found.push(...(rest.length ? fields(value, ...rest) : [value]));
    }
  }
  return found;
}

// As much of a web worker as the bundle uses.
class XMLHttpRequest {
  open(_, name) {
    this.response = fs.readFileSync(path.join(folder, name));
  }
  send() {}
}
const worker = { XMLHttpRequest, WorkerGlobalScope: class {}, location: { href: "" }, console, performance, TextDecoder, URL, setTimeout, Uint8Array, crypto: require("crypto").webcrypto };
worker.self = worker;
vm.runInNewContext(fs.readFileSync(path.join(folder, "engine_bundle.js"), "utf8"), worker);

setImmediate(() => {
  const replies = [];
  const port = { postMessage: (data) => replies.push(Buffer.from(data)) };
  worker.onmessage({ data: port });
  const call = (method, ...args) => port.onmessage({ data: field(1, Buffer.concat([field(1, method - 1), field(2, method), ...args])) });
  call(1, field(101, fs.readFileSync(trace))); // append data
  call(2); // finalize
  call(3, field(103, field(1, Buffer.from(sql)))); // query
  const stream = Buffer.concat(replies);
  for (const place of [[5], [201, 2], [203, 2], [212, 1]]) {
    for (const error of fields(stream, 1, ...place)) throw new Error(error);
  }
  for (const cells of fields(stream, 1, 203, 3, 5)) process.stdout.write(cells.toString().replaceAll("\0", "\n"));
});
