// What every part of the page needs. The scripts share one scope.
/* exported byId, make, formatTime, taskColour, runColour */

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * Strings among the children stay text.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {(Node | string)[]} children
 */
function make(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

/**
 * @param {number} time
 * @param {number} [step] Show enough digits to tell apart times that are this close.
 */
function formatTime(time, step = time / 1000) {
  if (time === 0) return "0";
  const power = Math.max(0, Math.min(3, Math.floor(Math.log10(time) / 3)));
  const unit = 1000 ** power;
  const places = Math.max(0, Math.min(3 * power, Math.ceil(Math.log10(unit / step))));
  return `${Number((time / unit).toFixed(places))} ${["ns", "µs", "ms", "s"][power]}`;
}

/**
 * Steps of the golden angle keep neighbours apart.
 * @param {number} task
 */
function taskColour(task) {
  return `hsl(${Math.round(210 + 137.5 * task) % 360}, 62%, ${70 - 7 * (task % 3)}%)`;
}

/** @param {number} run */
function runColour(run) {
  const colours = ["#1c2330", "#e69f00", "#0072b2", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"];
  return colours[run % colours.length];
}
