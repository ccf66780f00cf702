"""Uses much of the interpreter, and prints only what does not change from run to run."""
import ast, collections, decimal, difflib, dis, fractions, functools, hashlib, heapq, io, itertools, json
import pickle, random, re, statistics, struct, textwrap, threading, tokenize

with open(textwrap.__file__) as file:
    source = file.read()
results = []


def note(name, value):
    results.append((name, hashlib.sha256(repr(value).encode()).hexdigest()[:12]))


def primes(limit):
    crossed = set()
    for n in range(2, limit):
        if n not in crossed:
            crossed.update(range(n * n, limit, n))
            yield n


random.seed(1)
numbers = [random.gauss(0, 9) for _ in range(2000)]
words = re.findall(r"[a-z]+", source)
note("tree", ast.unparse(ast.parse(source)))
note("code", [each.opname for each in dis.get_instructions(compile(source, "text", "exec"))])
note("tokens", [each.string for each in tokenize.generate_tokens(io.StringIO(source).readline)])
note("words", collections.Counter(words).most_common())
note("diff", list(difflib.ndiff(words[:150], words[20:170])))
note("json", json.loads(json.dumps({word: numbers[:9] for word in words}, indent=1)))
note("pickle", pickle.loads(pickle.dumps([numbers, words, bytearray(b"abc"), 3j], 2)))
note("numbers", (sorted(numbers), heapq.nsmallest(9, numbers), statistics.stdev(numbers), struct.pack("9d", *numbers[:9])))
note("big", (3**4000 // 7**900, sum(fractions.Fraction(1, n) for n in range(1, 200)), decimal.Decimal(2).sqrt()))
note("text", [textwrap.fill(source, 50).title().encode("utf-16").decode("utf-16"), "%5.2f {!r}".format(words) % 1.5])
note("tools", functools.reduce(max, map(sum, itertools.permutations(range(6), 4))))
threads = [threading.Thread(target=note, args=(f"primes {n}", list(primes(9000 * n)))) for n in (1, 2, 3)]
for thread in threads:
    thread.start()
for thread in threads:
    thread.join()
for name, digest in sorted(results):
    print(name, digest)
