// What every part of the page needs. The scripts share one scope.
/* exported byId, make, drawing, formatTime, taskColours */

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
 * The fill, and the colour of text on it.
 * @param {Data} data
 * @param {number} task
 */
function taskColours({ colours }, task) {
  return colours[task % colours.length];
}

/**
 * @param {string} svg The simulator drew it, and has escaped all text in it.
 */
function drawing(svg) {
  return Object.assign(make("div"), { className: "drawing", innerHTML: svg });
}
