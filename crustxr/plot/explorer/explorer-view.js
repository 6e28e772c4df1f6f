// The explorer's controls, table and figures. A user's text enters the page only as text nodes.
"use strict";

const byId = (id) => document.getElementById(id);
const placeName = ({ lat, lon }) => `${degrees(lat, "NS")} ${degrees(lon, "EW")}`;
const rounded = ({ lat, lon }, digits) => ({
  lat: Number(lat.toFixed(digits)),
  lon: Number(wrapLongitude(lon).toFixed(digits)),
});

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function columnsOf(rows, ...names) {
  return Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])]));
}

function part(name) {
  return Bokeh.documents.map((owner) => owner.get_model_by_name(name)).find(Boolean);
}

function sectionTip(row, field) {
  const depths = Number.isNaN(row.bottom) ? `from ${row.top} km down` : `${row.top} to ${row.bottom} km`;
  const unit = field === "rho" ? "g/cm³" : "km/s";
  return `${depths}; ${field} ${row[field]} ${unit}${row.estimated.includes(field) ? ", estimated" : ""}`;
}

class Explorer {
  constructor(content) {
    this.content = content;
    this.data = part("stock").data;
    const names = ["top", ...PROPERTIES, ...PROPERTIES.map((n) => `${n}_estimated`)];
    const fields = Object.fromEntries(names.map((n) => [n, this.data[n]?.[0]]));
    this.model = new Model(content.grid, content.layers, fields);
    const labels = content.maps.map(({ label, unit }) => (unit ? `${label} (${unit})` : label));
    byId("quantity").append(...labels.map((label, i) => new Option(label, i)));
    byId("quantity").onchange = () => this.showMap();
    byId("field").onchange = () => this.showSection();
    byId("clear").onclick = () => this.choose([this.current]);
    byId("save").onclick = () => this.save();
    byId("places").onsubmit = (event) => {
      event.preventDefault();
      this.chooseTyped();
    };
    for (const input of [byId("lat-b"), byId("lon-b")]) {
      input.oninput = input.onchange = () => this.requireBothOfB();
    }
    this.showMap();
    this.choose([rounded(this.model.centreOf(this.deepestMoho()), 4)]);
    // That first column is only an example, so no section starts from it.
    this.isExample = true;
  }

  get current() {
    return this.places[this.shown];
  }

  get values() {
    return this.data[`map${byId("quantity").value}`][0];
  }

  get quantity() {
    return this.content.maps[byId("quantity").value];
  }

  deepestMoho() {
    const moho = this.data.map0[0];
    let best = 0;
    moho.forEach((depth, cell) => {
      if (depth > moho[best] || Number.isNaN(moho[best])) best = cell;
    });
    return best;
  }

  showMap() {
    const { palette, low, high, legend } = this.quantity;
    part("map colours").setv({ palette, low, high });
    part("image").data_source.data = { image: [this.values] };
    part("bar").visible = !legend;
    const rows = (legend ?? []).map(([text, colour]) => {
      if (!colour) return element("div", element("b", text));
      const swatch = element("i");
      swatch.style.background = colour;
      return element("div", swatch, text);
    });
    byId("legend").replaceChildren(...rows);
    if (this.pointer) this.hover(this.pointer);
  }

  // The pointer may be beside the map, where a longitude must not wrap round into it.
  isOnMap(place) {
    return this.model.cellAt(place) !== null && this.model.onMap(place.lon) === place.lon;
  }

  hover(place) {
    if (!this.isOnMap(place)) return;
    this.pointer = place;
    const { names, unit, decimals } = this.quantity;
    const value = this.values[this.model.cellAt(place)];
    const text = names ? names[value] : `${Number(value.toFixed(decimals))} ${unit}`;
    const shown = Number.isNaN(value) ? "no value" : text;
    byId("readout").textContent = `${placeName(rounded(place, 2))}: ${shown}`;
  }

  pick(place) {
    if (!this.isOnMap(place)) return;
    this.hover(place);
    // Rounded for the form, but never into the next cell.
    const isSameCell = (other) => this.model.cellAt(other) === this.model.cellAt(place);
    const next = [2, 4, 6].map((digits) => rounded(place, digits)).find(isSameCell) ?? place;
    this.choose(this.isExample ? [next] : [this.current, next]);
  }

  requireBothOfB() {
    const inputs = [byId("lat-b"), byId("lon-b")];
    const isBegun = inputs.some((input) => input.value !== "");
    for (const input of inputs) input.required = isBegun;
  }

  chooseTyped() {
    const typed = ["a", "b"].map((id) => ({
      lat: byId(`lat-${id}`).valueAsNumber,
      lon: byId(`lon-${id}`).valueAsNumber,
    }));
    const places = typed.filter(({ lat, lon }) => Number.isFinite(lat + lon));
    const isNewA = ["lat", "lon"].some((axis) => places[0][axis] !== this.places[0][axis]);
    this.choose(places, isNewA ? 0 : places.length - 1);
  }

  // One place or two, and whose column is shown.
  choose(places, shown = places.length - 1) {
    Object.assign(this, { places, shown, isExample: false });
    ["a", "b"].forEach((id, i) => {
      for (const axis of ["lat", "lon"]) byId(`${axis}-${id}`).value = places[i]?.[axis] ?? "";
    });
    this.requireBothOfB();
    const marks = places.map(({ lat, lon }, i) => ({ x: this.model.onMap(lon), y: lat, text: "AB"[i] }));
    part("marks").data = columnsOf(marks, "x", "y", "text");
    this.showColumn();
    this.showSection();
  }

  showColumn() {
    const rows = (this.rows = this.model.column(this.model.cellAt(this.current)));
    const name = `${"AB"[this.shown]}, ${placeName(this.current)}`;
    const title = rows.length ? `Column at ${name}` : `No data at ${name}: outside the model, or a gap`;
    byId("column-title").textContent = title;
    byId("column").hidden = !rows.length;
    byId("layers").replaceChildren(...rows.map((row) => this.tableRow(row)));
    byId("estimated").hidden = !rows.some((row) => row.estimated.length);
    if (!rows.length) return;
    const [surface, lastTop] = [rows[0].top, rows.at(-1).top];
    const floor = surface + this.content.mantleShown * Math.max(lastTop - surface, 1);
    const corners = rows.flatMap((row) =>
      [row.top, Number.isNaN(row.bottom) ? floor : row.bottom].map((depth) => ({ ...row, depth })),
    );
    part("profile").data = columnsOf(corners, "depth", ...PROPERTIES);
    part("profile figure").y_range.setv({ start: floor, end: surface - 0.02 * (floor - surface) });
  }

  tableRow(row) {
    const cells = ["top", "bottom", "thickness", ...PROPERTIES].map((name) => {
      const text = Number.isNaN(row[name]) ? "" : row[name].toFixed(3);
      return element("td", text + (row.estimated.includes(name) ? "*" : ""));
    });
    return element("tr", element("td", row.name.replaceAll("_", " ")), ...cells);
  }

  showSection() {
    byId("section-panel").hidden = this.places.length < 2;
    part("route").data = { x: [], y: [] };
    if (this.places.length < 2) return;
    const circle = greatCircle(...this.places);
    const length = circle.arc * this.content.kmPerDegree;
    const isDefined = circle.arc > 1e-6 && circle.arc < 180 - 1e-6;
    const blocks = isDefined ? this.blocksAlong(circle, length) : [];
    const [a, b] = this.places.map(placeName);
    let title = `Section from A, ${a}, to B, ${b}: ${length.toFixed(0)} km`;
    if (!isDefined) title = "No single great circle joins A and B";
    else if (!blocks.length) title = "The section lies outside the model";
    byId("section-title").textContent = title;
    byId("section-figure").hidden = byId("field").hidden = !blocks.length;
    if (isDefined) this.showRoute(circle);
    if (blocks.length) this.showBlocks(blocks, length);
  }

  blocksAlong(circle, length) {
    return cellsAlong(this.model, circle).flatMap(({ cell, from, to }) =>
      this.model.column(cell).map((row) => ({
        ...row,
        left: from * length,
        right: to * length,
        layer: row.name,
        value: row[byId("field").value],
        tip: sectionTip(row, byId("field").value),
        colour: this.content.coverColours[row.kind] ?? "",
      })),
    );
  }

  showRoute(circle) {
    const points = [];
    for (let step = 0; step <= 400; step++) {
      const { lat, lon } = circle.at(step / 400);
      const x = this.model.onMap(lon);
      // The line leaves one side of the map and comes back at the other.
      if (Math.abs(x - points.at(-1)?.x) > 180) points.push({ x: NaN, y: NaN });
      points.push({ x, y: lat });
    }
    part("route").data = columnsOf(points, "x", "y");
  }

  showBlocks(blocks, length) {
    const mantle = blocks.filter((block) => block.kind === "mantle");
    const surface = Math.min(...blocks.map((block) => block.top));
    const floor = this.content.mantleShown * Math.max(...mantle.map((block) => block.top), 1);
    for (const block of mantle) if (Number.isNaN(block.bottom)) block.bottom = floor;
    const valued = blocks.filter((block) => !Number.isNaN(block.value));
    const isLayered = this.content.layers.filter((layer) => layer.kind === "mantle").length > 1;
    const scaled = valued.filter(({ kind }) => kind === "crystalline" || (isLayered && kind === "mantle"));
    const values = (scaled.length ? scaled : valued).map((block) => block.value);
    part("section colours").setv({ low: Math.min(...values) - 0.01, high: Math.max(...values) + 0.01 });
    const names = ["left", "right", "top", "bottom", "value", "colour", "layer", "tip"];
    part("rock").data = columnsOf(blocks.filter((block) => !block.colour), ...names);
    part("cover").data = columnsOf(blocks.filter((block) => block.colour), ...names);
    const highest = mantle.filter((block, i) => mantle[i - 1]?.left !== block.left);
    const moho = highest.flatMap(({ left, right, top }, i) => [
      ...(i && highest[i - 1].right !== left ? [{ x: NaN, y: NaN }] : []),
      { x: left, y: top },
      { x: right, y: top },
    ]);
    part("moho").data = columnsOf(moho, "x", "y");
    part("section figure").x_range.setv({ start: 0, end: length });
    part("section figure").y_range.setv({ start: floor, end: surface - 1 });
  }

  save() {
    const link = element("a");
    link.href = URL.createObjectURL(new Blob([csvOf(this.current, this.rows)], { type: "text/csv" }));
    link.download = `column_${placeName(this.current).replaceAll("°", "").replace(" ", "_")}.csv`;
    link.click();
  }
}

(async () => {
  const content = JSON.parse(byId("content").textContent);
  await Promise.all(content.figures.map((figure) => Bokeh.embed.embed_item(figure)));
  window.explorer = new Explorer(content);
  performance.mark("ready");
})();
