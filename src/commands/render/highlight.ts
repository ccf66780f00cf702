import { extname } from "node:path";
import type { HLJSApi, LanguageFn } from "highlight.js";
import { loadDependency } from "../../base/require.js";
import { escapeText } from "../../base/text.js";
import { type StyleName, styled } from "../style.js";

const LANGUAGES: Readonly<Record<string, string>> = {
  ".c": "c",
  ".rs": "rust",
  ".go": "go",
  ".s": "x86asm",
  ".S": "x86asm",
};

const STYLES: Readonly<Record<string, StyleName>> = {
  keyword: "keyword",
  meta: "keyword",
  type: "type",
  built_in: "type",
  string: "string",
  number: "number",
  literal: "number",
  comment: "comment",
  title: "function",
};

const ENTITIES: Readonly<Record<string, string>> = {
  "&amp;": "&",
  "&lt;": "<",
  "&gt;": ">",
  "&quot;": '"',
  "&#x27;": "'",
};
const PIECE = /<span class="(?:hljs-)?(\w+)[^>]*>|(<\/span>)|(\n)|([^<\n]+)/g;

/** The lines with style marks. The first must not start inside a comment. */
export function highlight(lines: readonly string[], path: string): string[] {
  const language = LANGUAGES[extname(path)] ?? "cpp";
  const highlighter = loadDependency<HLJSApi>("highlight.js/lib/core");
  if (!highlighter.getLanguage(language))
    highlighter.registerLanguage(language, loadDependency<LanguageFn>(`highlight.js/lib/languages/${language}`));
  const result = [""];
  const open: (StyleName | undefined)[] = [];
  for (const [, scope, close, newline, text] of highlighter
    .highlight(lines.join("\n"), { language })
    .value.matchAll(PIECE)) {
    if (scope) open.push(STYLES[scope] ?? open.at(-1));
    else if (close) open.pop();
    else if (newline) result.push("");
    else {
      const plain = text.replace(/&[^;]+;/g, (entity) => ENTITIES[entity] ?? entity);
      const style = open.at(-1);
      result[result.length - 1] += style ? styled(style, plain) : escapeText(plain);
    }
  }
  return result;
}
