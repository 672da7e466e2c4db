// The floor is the benchmark's baseline: the least that a server can do. It counts WebSocket frames
// and sends a fixed reply for each, with one read and one write per wake-up. A call on the path
// /emit also sends a fixed event to every connection on /listen. The floor parses no JSON, and
// trusts its only client, the load generator.

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

// The handshake response for the key that the load generator always sends.
static const char kAccept[] =
    "HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
    "Sec-WebSocket-Accept: s3pPLMBiTxaQ9kYGzzhZRbK+xOo=\r\n\r\n";
static const char kReply[] = "\x81\x29{\"jsonrpc\":\"2.0\",\"id\":1,\"result\":\"en-GB\"}";
static const char kEvent[] =
    "\x81\x5b{\"jsonrpc\":\"2.0\",\"method\":\"s50.modified\","
    "\"params\":{\"key\":\"clock\",\"value\":\"10000000000000\"}}";

enum { kMaxListeners = 1024 };
enum { kReadBytes = 16 * 1024, kFrameHeaderBytes = 6, kReplyBytes = sizeof kReply - 1 };

struct Peer {
  int socket;
  int upgraded;
  int emits;
  size_t size;
  unsigned char input[kReadBytes];
};

static int listeners[kMaxListeners];
static int listenerCount;

// Returns 0 when the connection is over. A call must be shorter than 126 bytes.
static int serve(struct Peer* peer) {
  static char output[kReadBytes / kFrameHeaderBytes * kReplyBytes];
  const ssize_t count = recv(peer->socket, peer->input + peer->size, kReadBytes - peer->size, 0);
  if (count <= 0) {
    return 0;
  }
  if (!peer->upgraded) {
    peer->upgraded = 1;
    peer->emits = memcmp(peer->input, "GET /emit", 9) == 0;
    if (peer->emits) {
      listenerCount = 0;
    } else if (memcmp(peer->input, "GET /listen", 11) == 0 && listenerCount < kMaxListeners) {
      listeners[listenerCount++] = peer->socket;
    }
    return send(peer->socket, kAccept, sizeof kAccept - 1, MSG_NOSIGNAL) > 0;
  }
  for (int index = 0; peer->emits && index < listenerCount; ++index) {
    send(listeners[index], kEvent, sizeof kEvent - 1, MSG_NOSIGNAL);
  }
  peer->size += count;
  size_t used = 0;
  size_t replies = 0;
  while (used + 2 <= peer->size) {
    const size_t end = used + kFrameHeaderBytes + (peer->input[used + 1] & 0x7f);
    if (end > peer->size) {
      break;
    }
    used = end;
    memcpy(output + replies++ * kReplyBytes, kReply, kReplyBytes);
  }
  peer->size -= used;
  memmove(peer->input, peer->input + used, peer->size);
  return send(peer->socket, output, replies * kReplyBytes, MSG_NOSIGNAL) >= 0;
}

static void acceptPeer(int poller, int listener) {
  const int on = 1;
  struct Peer* const peer = calloc(1, sizeof *peer);
  peer->socket = accept(listener, NULL, NULL);
  setsockopt(peer->socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  epoll_ctl(poller, EPOLL_CTL_ADD, peer->socket, &(struct epoll_event){EPOLLIN, {.ptr = peer}});
}

int main(void) {
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof address;
  const int listener = socket(AF_INET, SOCK_STREAM, 0);
  const int poller = epoll_create1(0);
  if (bind(listener, (struct sockaddr*)&address, size) != 0 || listen(listener, 1024) != 0 ||
      getsockname(listener, (struct sockaddr*)&address, &size) != 0 ||
      epoll_ctl(poller, EPOLL_CTL_ADD, listener, &(struct epoll_event){EPOLLIN, {NULL}}) != 0) {
    perror("floor");
    return 1;
  }
  fprintf(stderr, "listening on http://127.0.0.1:%d/jsonrpc\nready\n", ntohs(address.sin_port));
  for (;;) {
    struct epoll_event ready[64];
    const int count = epoll_wait(poller, ready, 64, -1);
    for (int index = 0; index < count; ++index) {
      struct Peer* const peer = ready[index].data.ptr;
      if (peer == NULL) {
        acceptPeer(poller, listener);
      } else if (!serve(peer)) {
        close(peer->socket);
        free(peer);
      }
    }
  }
}
