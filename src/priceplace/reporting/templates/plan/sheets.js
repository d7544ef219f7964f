// Rows of text and numbers as an xlsx file, which is a zip archive of XML.
function crc32(bytes) {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc;
}

function zipped(files) {
  const [two, four] = [2, 4].map((size) => (value) => Array.from({ length: size }, (_, n) => (value >>> (8 * n)) & 255));
  const [entries, directory] = [[], []];
  let offset = 0;
  for (const texts of Object.entries(files)) {
    const [name, data] = texts.map((text) => new TextEncoder().encode(text));
    const facts = [...[20, 0, 0, 0, 33].map(two), ...[crc32(data), data.length, data.length].map(four), two(name.length), two(0)].flat();
    entries.push(Uint8Array.from([...four(0x04034b50), ...facts, ...name]), data);
    directory.push(...four(0x02014b50), ...two(20), ...facts, ...Array(10).fill(0), ...four(offset), ...name);
    offset += 30 + name.length + data.length;
  }
  const count = two(Object.keys(files).length);
  return [...entries, Uint8Array.from([...directory, ...four(0x06054b50), ...four(0), ...count, ...count, ...four(directory.length), ...four(offset), 0, 0])];
}

function workbook(rows, widths) {
  const [FORMATS, TYPE] = ["http://schemas.openxmlformats.org", "application/vnd.openxmlformats"];
  const [MAIN, RELATION] = [`${FORMATS}/spreadsheetml/2006/main`, `${FORMATS}/officeDocument/2006/relationships`];
  const escaped = (text) => text.replace(/[\0-\x08\x0b-\x1f]/g, " ").replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
  const cell = (value) => (typeof value === "string" ? `<c t="inlineStr"><is><t>${escaped(value)}</t></is></c>` : `<c>${value === null || value === undefined ? "" : `<v>${value}</v>`}</c>`);
  const link = (kind, target) => `<Relationships xmlns="${FORMATS}/package/2006/relationships"><Relationship Id="r1" Type="${RELATION}/${kind}" Target="${target}"/></Relationships>`;
  const part = (name, kind) => `<Override PartName="/xl/${name}.xml" ContentType="${TYPE}-officedocument.spreadsheetml.${kind}+xml"/>`;
  const columns = widths.map((width, n) => `<col min="${n + 1}" max="${n + 1}" width="${width}" customWidth="1"/>`);
  return zipped({
    "[Content_Types].xml": `<Types xmlns="${FORMATS}/package/2006/content-types"><Default Extension="rels" ContentType="${TYPE}-package.relationships+xml"/>${part("workbook", "sheet.main")}${part("sheet", "worksheet")}</Types>`,
    "_rels/.rels": link("officeDocument", "xl/workbook.xml"),
    "xl/_rels/workbook.xml.rels": link("worksheet", "sheet.xml"),
    "xl/workbook.xml": `<workbook xmlns="${MAIN}" xmlns:r="${RELATION}"><sheets><sheet name="Purchase order" sheetId="1" r:id="r1"/></sheets></workbook>`,
    "xl/sheet.xml": `<worksheet xmlns="${MAIN}"><cols>${columns.join("")}</cols><sheetData>${rows.map((row, n) => `<row r="${n + 1}">${row.map(cell).join("")}</row>`).join("")}</sheetData></worksheet>`,
  });
}
