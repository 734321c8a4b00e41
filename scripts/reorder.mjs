// Renumbers the functions of a WebAssembly module. Only the sections that name a function are decoded.

const [CUSTOM, FUNCTIONS, EXPORTS, START, ELEMENTS, CODE] = [0, 3, 7, 8, 9, 10];

/** How many LEB128 numbers follow each range of opcodes, and then how many plain bytes. */
const PLAIN = [
  [0x00, 0x01, 0],
  [0x02, 0x04, 1],
  [0x05, 0x05, 0],
  [0x0b, 0x0b, 0],
  [0x0c, 0x0d, 1],
  [0x0f, 0x0f, 0],
  [0x11, 0x11, 2],
  [0x1a, 0x1b, 0],
  [0x1c, 0x1c, 2],
  [0x20, 0x26, 1],
  [0x28, 0x3e, 2],
  [0x3f, 0x42, 1],
  [0x43, 0x43, 0, 4],
  [0x44, 0x44, 0, 8],
  [0x45, 0xc4, 0],
  [0xd0, 0xd0, 1],
  [0xd1, 0xd1, 0],
];
/** The same for those after the prefixes 0xFC and 0xFD. The first range that fits counts. */
const BULK = [
  [0, 7, 0],
  [10, 10, 2],
  [11, 11, 1],
  [15, 17, 1],
];
const SIMD = [
  [0, 11, 2],
  [12, 13, 0, 16],
  [21, 34, 0, 1],
  [84, 91, 2, 1],
  [92, 93, 2],
  [14, 255, 0],
];
const [BRANCH_TABLE, CALL, FUNCTION_REFERENCE] = [0x0e, 0x10, 0xd2];

/** What a later compiler may write. The module is then best left as it is. */
export class Unknown extends Error {}

class Reader {
  at = 0;

  constructor(bytes) {
    this.bytes = bytes;
  }

  get isDone() {
    return this.at >= this.bytes.length;
  }

  take(count) {
    this.at += count;
    return this.bytes.subarray(this.at - count, this.at);
  }

  number() {
    let [value, scale] = [0, 1];
    for (; this.bytes[this.at] > 127; scale *= 128) value += (this.bytes[this.at++] - 128) * scale;
    return value + this.bytes[this.at++] * scale;
  }

  sized() {
    return this.take(this.number());
  }

  list(item) {
    return Array.from({ length: this.number() }, () => item(this));
  }
}

const number = (value) => Buffer.from(value < 128 ? [value] : [(value & 127) | 128, ...number(value >>> 7)]);
const sized = (bytes) => Buffer.concat([number(bytes.length), bytes]);
const list = (items) => Buffer.concat([number(items.length), ...items]);

/** `order` is given the bodies of the functions, and returns their positions in the order that it wants. */
export function reorder(module, order) {
  const [reader, sections] = [new Reader(module), []];
  const header = reader.take(8);
  while (!reader.isDone) sections.push([reader.number(), reader.sized()]);
  const bodies = new Reader(sections.find(([id]) => id === CODE)[1]).list((code) => code.sized());
  const imports = WebAssembly.Module.imports(new WebAssembly.Module(module));
  const imported = imports.filter(({ kind }) => kind === "function").length;

  const positions = order(bodies);
  const moved = new Map(positions.map((old, position) => [imported + old, imported + position]));
  const renumber = (reader) => {
    const index = reader.number();
    return number(moved.get(index) ?? index);
  };
  const rewriters = {
    [FUNCTIONS]: (section) => {
      const types = section.list((type) => number(type.number()));
      return list(positions.map((old) => types[old]));
    },
    [EXPORTS]: (section) => list(section.list((entry) => rewriteExport(entry, renumber))),
    [START]: renumber,
    [ELEMENTS]: (section) => list(section.list((segment) => rewriteSegment(segment, renumber))),
    [CODE]: () => list(positions.map((old) => sized(rewriteBody(new Reader(bodies[old]), renumber)))),
  };
  const rewrite = ([id, bytes]) => [number(id), sized(rewriters[id]?.(new Reader(bytes)) ?? bytes)];
  // No browser needs a custom section, and one of names would now be wrong.
  return Buffer.concat([header, ...sections.filter(([id]) => id !== CUSTOM).flatMap(rewrite)]);
}

function rewriteExport(entry, renumber) {
  const [name, kind] = [entry.sized(), entry.number()];
  return Buffer.concat([sized(name), number(kind), kind === 0 ? renumber(entry) : number(entry.number())]);
}

/** The linker writes one kind: functions for the first table, from a constant offset. */
function rewriteSegment(segment, renumber) {
  const start = segment.at;
  const [kind, opcode, , end] = Array.from({ length: 4 }, () => segment.number());
  if (kind !== 0 || opcode !== 0x41 || end !== 0x0b) throw new Unknown(`a table segment of kind ${kind}`);
  return Buffer.concat([segment.bytes.subarray(start, segment.at), list(segment.list(renumber))]);
}

function rewriteBody(body, renumber) {
  const pieces = [];
  let copied = 0;
  body.list((locals) => [locals.number(), locals.number()]);
  while (!body.isDone) {
    const opcode = body.bytes[body.at++];
    if (opcode === CALL || opcode === FUNCTION_REFERENCE) {
      pieces.push(body.bytes.subarray(copied, body.at), renumber(body));
      copied = body.at;
    } else {
      skipOperands(body, opcode);
    }
  }
  return Buffer.concat([...pieces, body.bytes.subarray(copied)]);
}

function skipOperands(body, opcode) {
  const prefixed = { 252: BULK, 253: SIMD }[opcode];
  const code = prefixed ? body.number() : opcode;
  const range = (prefixed ?? PLAIN).find(([first, last]) => first <= code && code <= last);
  if (!range && opcode !== BRANCH_TABLE) throw new Unknown(`the opcode ${opcode}${prefixed ? ` ${code}` : ""}`);
  const [numbers, bytes = 0] = range?.slice(2) ?? [body.number() + 1];
  for (let count = 0; count < numbers; count++) body.number();
  body.at += bytes;
}
