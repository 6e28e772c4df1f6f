// The model as the explorer reads it: cells, columns and great circles. Nothing here draws.
"use strict";

const PROPERTIES = ["vp", "vs", "rho"];
const RADIAN = Math.PI / 180;
const EDGE_TOLERANCE = 1e-9;

function wrapLongitude(lon, west = -180) {
  return lon - 360 * Math.floor((lon - west) / 360);
}

// Such as 33.5°N, for the letters "NS" or "EW".
function degrees(value, letters) {
  if (letters === "NS" && Math.abs(value) > 90) return "";
  const angle = Number((letters === "EW" ? wrapLongitude(value) : value).toFixed(4));
  return `${Math.abs(angle)}°${angle % 180 === 0 ? "" : letters[angle < 0 ? 1 : 0]}`;
}

class Model {
  // Each of `fields` runs over layers, then rows, then columns, in thousandths.
  constructor(grid, layers, fields) {
    Object.assign(this, { grid, layers, fields });
  }

  onMap(lon) {
    return wrapLongitude(lon, this.grid.west - EDGE_TOLERANCE * this.grid.dlon);
  }

  // As in Python, a point on an edge belongs to the cell south and east of it. Null outside.
  cellAt({ lat, lon }) {
    const { south, west, dlat, dlon, nlat, nlon, wraps } = this.grid;
    const north = (lat - south) / dlat;
    const east = (this.onMap(lon) - west) / dlon;
    const inside = north >= -EDGE_TOLERANCE && north <= nlat + EDGE_TOLERANCE;
    if (!(inside && Math.abs(lat) <= 90 && (wraps || east <= nlon + EDGE_TOLERANCE))) return null;
    const row = Math.min(Math.trunc(north - EDGE_TOLERANCE), nlat - 1);
    return row * nlon + Math.min(Math.trunc(east + EDGE_TOLERANCE), nlon - 1);
  }

  centreOf(cell) {
    const { south, west, dlat, dlon, nlon } = this.grid;
    const lat = south + (Math.floor(cell / nlon) + 0.5) * dlat;
    return { lat, lon: west + ((cell % nlon) + 0.5) * dlon };
  }

  // The layers that are present, with depths below sea level. None outside, or in a gap.
  column(cell) {
    if (cell === null) return [];
    const at = (name, layer) => this.fields[name][layer * this.grid.nlat * this.grid.nlon + cell];
    if (this.layers.some((_, i) => Number.isNaN(at("top", i)))) return [];
    const rows = this.layers.map((layer, i) => {
      const top = 0 - at("top", i);
      const bottom = i === this.layers.length - 1 ? NaN : 0 - at("top", i + 1);
      const depths = { top: top / 1000, bottom: bottom / 1000, thickness: (bottom - top) / 1000 };
      const values = Object.fromEntries(PROPERTIES.map((name) => [name, at(name, i) / 1000]));
      const isHere = (name) => !this.fields[`${name}_estimated`] || at(`${name}_estimated`, i);
      return { ...layer, ...depths, ...values, estimated: layer.estimated.filter(isHere) };
    });
    return rows.filter((row) => row.thickness !== 0);
  }
}

function unitVector({ lat, lon }) {
  const across = Math.cos(lat * RADIAN);
  return [across * Math.cos(lon * RADIAN), across * Math.sin(lon * RADIAN), Math.sin(lat * RADIAN)];
}

// The minor arc: its length in degrees, and the place at a share of the way along it.
function greatCircle(start, end) {
  const [a, b] = [start, end].map(unitVector);
  const chords = [-1, 1].map((sign) => Math.hypot(...a.map((value, i) => value + sign * b[i])));
  const angle = 2 * Math.atan2(...chords);
  const at = (share) => {
    const weights = [Math.sin((1 - share) * angle), Math.sin(share * angle)];
    const [x, y, z] = a.map((value, i) => weights[0] * value + weights[1] * b[i]);
    return { lat: Math.atan2(z, Math.hypot(x, y)) / RADIAN, lon: Math.atan2(y, x) / RADIAN };
  };
  return { arc: angle / RADIAN, at };
}

// The cells along an arc, each with the shares of the way at which it begins and ends.
function cellsAlong(model, { arc, at }) {
  const finest = Math.min(model.grid.dlat, model.grid.dlon);
  const steps = Math.min(Math.max(Math.ceil((16 * arc) / finest), 1000), 20000);
  const runs = [];
  for (let step = 0; step < steps; step++) {
    const cell = model.cellAt(at((step + 0.5) / steps));
    if (runs.at(-1)?.cell !== cell) runs.push({ cell, from: step / steps });
    runs.at(-1).to = (step + 1) / steps;
  }
  return runs;
}

function csvOf(place, rows) {
  const numbers = ["top", "bottom", "thickness", ...PROPERTIES];
  const header = "top_depth_km,bottom_depth_km,thickness_km,vp_km_s,vs_km_s,rho_g_cm3";
  const lines = rows.map((row) => {
    const cells = numbers.map((name) => (Number.isNaN(row[name]) ? "" : row[name]));
    return [place.lat, place.lon, row.csv, ...cells, row.estimated.join(" ")].join();
  });
  const text = [`lat,lon,layer,kind,${header},estimated`, ...lines, ""].join("\n");
  // Without the mark, Excel reads UTF-8 as the local code page.
  return /[^\x00-\x7f]/.test(text) ? `\ufeff${text}` : text;
}
