"use strict";
// Draws the barcodes that barcodes.py has packed. Bars are shapes, so no print option drops them.

const BARCODE = JSON.parse(document.getElementById("barcode-sizes").textContent);
const SVG = "http://www.w3.org/2000/svg";

// A text of 1 for each black module and 0 for each white one, from the first bar to the last.
function modulesOf(packed) {
  const bytes = [...atob(packed)].map((byte) => byte.charCodeAt(0).toString(2).padStart(8, "0"));
  return bytes.join("").replace(/0+$/, "");
}

// The picture includes its quiet zones. Its width follows from the id, and never from the page.
function barcode(packed) {
  const modules = modulesOf(packed);
  const width = modules.length + 2 * BARCODE.quiet_modules;
  const outlines = [...modules.matchAll(/1+/g)].map(({ 0: bar, index }) => {
    return `M${BARCODE.quiet_modules + index} 0h${bar.length}v1h-${bar.length}z`;
  });
  const bars = document.createElementNS(SVG, "path");
  bars.setAttribute("d", outlines.join(""));

  const picture = document.createElementNS(SVG, "svg");
  picture.setAttribute("viewBox", `0 0 ${width} 1`);
  picture.setAttribute("preserveAspectRatio", "none");
  picture.style.width = `${width * BARCODE.module_mm}mm`;
  picture.classList.add("barcode");
  picture.append(bars);
  return picture;
}
