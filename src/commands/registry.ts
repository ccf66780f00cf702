import { HaltpointError } from "../base/errors.js";
import { suggestion } from "../base/suggest.js";
import type { Command } from "./command.js";
import type { Noun } from "./noun.js";

export const isNoun = (entry: Command | Noun): entry is Noun => "narrow" in entry;

/** The nouns and verbs, by name, alias or any prefix that only one of them has. */
export class Registry {
  private readonly byWord = new Map<string, Command | Noun>();

  constructor(entries: readonly (Command | Noun)[]) {
    for (const entry of entries) this.add(entry);
  }

  get entries(): (Command | Noun)[] {
    return [...new Set(this.byWord.values())];
  }

  add(entry: Command | Noun): void {
    for (const word of [entry.name, ...(entry.aliases ?? [])]) this.byWord.set(word, entry);
  }

  named(word: string): Command | Noun | undefined {
    return this.byWord.get(word);
  }

  find(word: string): Command | Noun {
    const exact = this.byWord.get(word);
    if (exact) return exact;
    const matches = word === "" ? [] : this.entries.filter(({ name }) => name.startsWith(word));
    if (matches.length === 1) return matches[0];
    if (matches.length > 1)
      throw new HaltpointError(`"${word}" could be ${matches.map(({ name }) => name).join(", ")}.`);
    const names = [...this.entries.map(({ name }) => name), ...this.byWord.keys()].filter((name) => name.length > 2);
    throw new HaltpointError(`There is no command "${word}".${suggestion(word, names) || " Try `help`."}`);
  }
}
