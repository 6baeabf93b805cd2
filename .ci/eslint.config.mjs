import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["**/.venv/", "tests/frozen/", "site/", "build/"] },
  js.configs.recommended,
  {
    languageOptions: { ecmaVersion: 2022, sourceType: "module", globals: { ...globals.browser, ...globals.worker } },
    rules: { eqeqeq: ["error", "smart"], "no-eval": "error", "no-implied-eval": "error", "no-var": "error", "prefer-const": "error" },
  },
  { files: ["kleinbaum/lecture/**"], languageOptions: { sourceType: "script" } },
];
