import { C, type Member, pointerTo, type StructType, type Type } from "./types.js";

const LIBSTDCXX_STRING = "std::__cxx11::basic_string<char, std::char_traits<char>, std::allocator<char> >";

const member = (name: string, type: Type, offset: number): Member => ({
  name,
  type,
  bitOffset: 8 * offset,
  bitSize: 0,
  isBase: false,
});

/** clang leaves it to libstdc++ to describe its string, which few systems have installed. Its layout is part of the ABI. */
export function wellKnownType(name: string): StructType | undefined {
  if (name !== LIBSTDCXX_STRING) return undefined;
  const common = { kind: "struct", keyword: "class", language: "c++", isComplete: true } as const;
  const hider: StructType = { ...common, name: undefined, size: 8, members: [member("_M_p", pointerTo(C.char), 0)] };
  const members = [
    member("_M_dataplus", hider, 0),
    member("_M_string_length", C.unsignedLong, 8),
    member("_M_allocated_capacity", C.unsignedLong, 16),
  ];
  const scope = { statics: [], methods: () => [], nestedTypes: () => [], isPassedByReference: () => true };
  return { ...common, name, size: 32, members, typeArguments: [C.char], scope };
}
