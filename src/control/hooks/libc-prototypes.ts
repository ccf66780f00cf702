// The C library seldom has its debug information installed, and some of it is assembly, which has none.
import type { Architecture } from "../../arch/architecture.js";
import { cached, lazy } from "../../base/lazy.js";
import { type DeclaredFunction, parseSignature } from "../../expr/syntax/c-signature.js";
import { nativeType } from "../../symbols/native-types.js";

const TYPES = `
struct timespec { time_t tv_sec; long tv_nsec; };
struct timeval { time_t tv_sec; suseconds_t tv_usec; };`;

/** A buffer that the function is yet to fill is declared void, so that it is not shown as text. */
const PROTOTYPES = `
void *malloc(size_t size)
void *calloc(size_t count, size_t size)
void *realloc(void *pointer, size_t size)
void free(void *pointer)
void *aligned_alloc(size_t alignment, size_t size)
int posix_memalign(void **pointer, size_t alignment, size_t size)
void *memcpy(void *to, const void *from, size_t size)
void *memmove(void *to, const void *from, size_t size)
void *memset(void *to, int byte, size_t size)
int memcmp(const void *a, const void *b, size_t size)
void *memchr(const void *from, int byte, size_t size)
size_t strlen(const char *text)
size_t strnlen(const char *text, size_t size)
int strcmp(const char *a, const char *b)
int strncmp(const char *a, const char *b, size_t size)
int strcasecmp(const char *a, const char *b)
int strcoll(const char *a, const char *b)
char *strcpy(void *to, const char *from)
char *strncpy(void *to, const char *from, size_t size)
char *strcat(char *to, const char *from)
char *strchr(const char *text, int byte)
char *strrchr(const char *text, int byte)
char *strstr(const char *text, const char *part)
char *strdup(const char *text)
int atoi(const char *text)
long strtol(const char *text, char **end, int base)
double strtod(const char *text, char **end)
char *getenv(const char *name)
int setenv(const char *name, const char *value, int overwrite)
char *setlocale(int category, const char *locale)
void qsort(void *base, size_t count, size_t size, int (*compare)(const void *, const void *))
int rand(void)
void exit(int status)
void abort(void)
int system(const char *command)
int printf(const char *format, ...)
int fprintf(FILE *stream, const char *format, ...)
int snprintf(void *to, size_t size, const char *format, ...)
int puts(const char *text)
int fputs(const char *text, FILE *stream)
int putchar(int byte)
char *fgets(void *to, int size, FILE *stream)
FILE *fopen(const char *path, const char *mode)
int fclose(FILE *stream)
int fflush(FILE *stream)
size_t fread(void *to, size_t size, size_t count, FILE *stream)
size_t fwrite(const void *from, size_t size, size_t count, FILE *stream)
int open(const char *path, int flags, ...)
int openat(int folder, const char *path, int flags, ...)
int close(int fd)
ssize_t read(int fd, void *to, size_t size)
ssize_t write(int fd, const void *from, size_t size)
ssize_t pread(int fd, void *to, size_t size, off_t offset)
ssize_t pwrite(int fd, const void *from, size_t size, off_t offset)
off_t lseek(int fd, off_t offset, int whence)
int stat(const char *path, void *status)
int fstat(int fd, void *status)
int access(const char *path, int mode)
int unlink(const char *path)
int rename(const char *from, const char *to)
int mkdir(const char *path, mode_t mode)
DIR *opendir(const char *path)
void *mmap(void *address, size_t size, int protection, int flags, int fd, off_t offset)
int munmap(void *address, size_t size)
int mprotect(void *address, size_t size, int protection)
int socket(int domain, int type, int protocol)
int connect(int fd, const void *address, socklen_t size)
int accept(int fd, void *address, socklen_t *size)
ssize_t send(int fd, const void *from, size_t size, int flags)
ssize_t recv(int fd, void *to, size_t size, int flags)
int poll(void *fds, nfds_t count, int timeout)
pid_t fork(void)
int execve(const char *path, char **argv, char **envp)
pid_t waitpid(pid_t pid, int *status, int options)
pid_t getpid(void)
uid_t getuid(void)
int kill(pid_t pid, int signal)
time_t time(time_t *result)
int clock_gettime(clockid_t clock, struct timespec *result)
int gettimeofday(struct timeval *result, void *zone)
int nanosleep(const struct timespec *duration, struct timespec *left)
unsigned sleep(unsigned seconds)
int usleep(useconds_t microseconds)
int pthread_create(pthread_t *thread, const void *attributes, void *(*start)(void *), void *argument)
int pthread_join(pthread_t thread, void **result)
int pthread_mutex_lock(void *mutex)
int pthread_mutex_unlock(void *mutex)
void *dlopen(const char *path, int flags)
void *dlsym(void *handle, const char *name)
void Sleep(DWORD milliseconds)
DWORD WaitForSingleObject(HANDLE handle, DWORD milliseconds)
DWORD GetTickCount(void)
BOOL CloseHandle(HANDLE handle)
HANDLE CreateFileA(LPCSTR path, DWORD access, DWORD sharing, LPVOID security, DWORD creation, DWORD flags, HANDLE model)
HANDLE CreateFileW(LPCWSTR path, DWORD access, DWORD sharing, LPVOID security, DWORD creation, DWORD flags, HANDLE model)
BOOL ReadFile(HANDLE file, LPVOID to, DWORD size, DWORD *done, LPVOID overlapped)
BOOL WriteFile(HANDLE file, LPCVOID from, DWORD size, DWORD *done, LPVOID overlapped)
LPVOID HeapAlloc(HANDLE heap, DWORD flags, SIZE_T size)
BOOL HeapFree(HANDLE heap, DWORD flags, LPVOID block)
LPVOID VirtualAlloc(LPVOID address, SIZE_T size, DWORD type, DWORD protection)
HMODULE LoadLibraryA(LPCSTR path)
HMODULE LoadLibraryW(LPCWSTR path)
LPVOID GetProcAddress(HMODULE module, LPCSTR name)
void ExitProcess(UINT code)`;

const byName = lazy(
  () =>
    new Map(
      PROTOTYPES.trim()
        .split("\n")
        .map((line) => [/(\w+)\(/.exec(line)?.[1], line]),
    ),
);
const parsed = new Map<Architecture["cTypes"], Map<string, DeclaredFunction>>();

export function libcPrototype(name: string, architecture: Architecture): DeclaredFunction | undefined {
  const line = byName().get(name) ?? byName().get(name.replace(/64$/, ""));
  const known = cached(parsed, architecture.cTypes, () => new Map<string, DeclaredFunction>());
  const parse = (): DeclaredFunction =>
    parseSignature(TYPES + line, { typeNamed: () => undefined, native: (type) => nativeType(type, architecture) });
  return line === undefined ? line : cached(known, line, parse);
}
