/** Masks the `USER:PASSWORD@` of each address in some text, even of one that is malformed, as errors quote those. */
export const hideCredentials = (text: string): string => text.replace(/(\/\/|(?<!\S)(?!\S*\/\/))\S*@/g, "$1***@");

/** The same for a line of the command language, where `@` is also an operator. */
export const hideCredentialsInCommand = (line: string): string =>
  /sym-se|symbol-servers|debuginfod/.test(line) ? hideCredentials(line) : line;
