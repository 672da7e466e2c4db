#pragma once

#include <nghttp2/nghttp2.h>

#include <map>
#include <optional>

#include "native/audio/microphone.h"
#include "native/voice/tls-socket.h"

namespace thunderlet {

// An HTTP/2 client on the loop, whose requests can carry a microphone's samples.
class Http2Session {
 public:
  struct Event {
    // "status", "type", "data", "closed" (no bytes if it was complete), "goaway", "pong" or
    // "failed".
    const char* kind;
    int32_t stream;
    std::string bytes;
  };
  // Called only from the loop, never from inside one of the session's methods. The handler may
  // destroy the session.
  using EventHandler = std::function<void(const std::vector<Event>&)>;

  struct Audio {
    std::shared_ptr<Microphone> microphone;
    uint64_t from;
    // The last part of the body, sent after the samples.
    std::string tail;
  };

  Http2Session(uv_loop_t* loop, std::unique_ptr<TlsSocket> socket, EventHandler onEvents);

  // `headers` alternates names and values. Returns the stream's id, or throws.
  int32_t request(const std::vector<std::string>& headers, std::string body,
                  std::optional<Audio> audio);
  void stopAudio(int32_t stream);
  void cancel(int32_t stream);
  void ping();

 private:
  struct Body {
    std::string text;
    std::optional<MicrophoneReader> microphoneReader;
    std::string tail;
  };

  void createSession();
  ssize_t readBody(int32_t stream, uint8_t* to, size_t capacity, uint32_t& flags);
  int queueEvent(const char* kind, int32_t stream, std::string_view bytes = {});
  void resume(int32_t stream);
  void sendSoon();
  void ready();
  void receive();
  void send();

  std::unique_ptr<TlsSocket> socket_;
  Poll poll_;
  EventHandler onEvents_;
  std::vector<Event> events_;
  std::map<int32_t, Body> bodies_;
  std::string unsent_;
  bool failed_ = false;
  std::unique_ptr<nghttp2_session, void (*)(nghttp2_session*)> session_{nullptr,
                                                                        nghttp2_session_del};
};

}  // namespace thunderlet
