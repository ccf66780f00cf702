// Languages, and the classes that their tokens get. The colours are in the style sheet.
import { cpp } from "@codemirror/lang-cpp";
import { go } from "@codemirror/lang-go";
import { python } from "@codemirror/lang-python";
import { rust } from "@codemirror/lang-rust";
import { syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { tagHighlighter, tags } from "@lezer/highlight";

const HIGHLIGHTER = tagHighlighter([
  { tag: [tags.keyword, tags.processingInstruction, tags.meta], class: "keyword" },
  { tag: [tags.typeName, tags.className, tags.namespace], class: "type" },
  { tag: [tags.string, tags.character], class: "string" },
  { tag: [tags.number, tags.bool, tags.null], class: "number" },
  { tag: tags.comment, class: "comment" },
  {
    tag: [tags.function(tags.variableName), tags.function(tags.definition(tags.variableName)), tags.macroName],
    class: "function",
  },
]);

const LANGUAGES: Readonly<Record<string, (() => Extension) | undefined>> = { rs: rust, go, py: python, s: () => [] };

/** C++'s own headers have no extension. */
export const languageOf = (name: string): Extension => [
  (LANGUAGES[/\.(rs|go|py|s)$/.exec(name)?.[1] ?? ""] ?? cpp)(),
  syntaxHighlighting(HIGHLIGHTER),
];
