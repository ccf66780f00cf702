/** Masks the `USER:PASSWORD@` of each address in some text, even of one that is malformed, as errors quote those. */
export const hideCredentials = (text: string): string => text.replace(/(\/\/|(?<!\S)(?!\S*\/\/))\S*@/g, "$1***@");
