// Preloaded into a server that would listen on every interface. It gets a free port of 127.0.0.1, which is printed.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

int bind(int socket, __CONST_SOCKADDR_ARG given, socklen_t size) {
  union {
    struct sockaddr any;
    struct sockaddr_in four;
    struct sockaddr_in6 six;
  } address = {.any.sa_family = given.__sockaddr__->sa_family};
  if (address.any.sa_family == AF_INET) inet_pton(AF_INET, "127.0.0.1", &address.four.sin_addr);
  else if (address.any.sa_family == AF_INET6) inet_pton(AF_INET6, "::ffff:127.0.0.1", &address.six.sin6_addr);
  else return syscall(SYS_bind, socket, given.__sockaddr__, size);
  if (syscall(SYS_bind, socket, &address, size) != 0 || getsockname(socket, &address.any, &size) != 0) return -1;
  // The port is at the same offset in both kinds of address.
  dprintf(1, "port %d\n", ntohs(address.four.sin_port));
  return 0;
}
