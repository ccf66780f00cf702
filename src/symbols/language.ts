export const LANGUAGES = ["c", "c++", "rust", "go"] as const;

export type Language = (typeof LANGUAGES)[number];
