import type { Language } from "../../symbols/language.js";
import { HOLDERS as CPP_HOLDERS } from "./cpp/holders.js";
import { MAPS } from "./cpp/maps.js";
import { MICROSOFT } from "./cpp/microsoft.js";
import { SEQUENCES } from "./cpp/sequences.js";
import type { Formatter } from "./formatter.js";
import { GO_TYPES } from "./go/language.js";
import { COLLECTIONS } from "./rust/collections.js";
import { HOLDERS as RUST_HOLDERS } from "./rust/holders.js";
import { LANGUAGE } from "./rust/language.js";

const only = (language: Language, formatters: readonly Formatter[]): Formatter[] =>
  formatters.map((formatter) => ({ ...formatter, language }));

/** The first that gives a view wins, so the general ones come last. */
export const BUILT_IN_FORMATTERS: readonly Formatter[] = [
  ...only("c++", [...SEQUENCES, ...MAPS, ...CPP_HOLDERS, ...MICROSOFT]),
  ...only("rust", [...COLLECTIONS, ...RUST_HOLDERS, ...LANGUAGE]),
  ...only("go", GO_TYPES),
];
