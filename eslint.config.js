"use strict";
const { configs } = require("@eslint/js");

module.exports = [
  { ignores: ["build*/"] },
  configs.recommended,
  // The type checker knows the globals of Node.js and of the browser.
  { languageOptions: { sourceType: "commonjs" }, rules: { "no-undef": "off", eqeqeq: "error", "prefer-const": "error" } },
];
