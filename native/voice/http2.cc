#include "native/voice/http2.h"

#include <cstring>
#include <stdexcept>

namespace thunderlet {
namespace {

constexpr size_t kBlockBytes = 16 * 1024;

template <typename Result>
Result checkNghttp2(Result result) {
  if (result < 0) {
    throw std::runtime_error(std::string("HTTP/2: ") + nghttp2_strerror(static_cast<int>(result)));
  }
  return result;
}

std::string_view viewOf(const uint8_t* bytes, size_t size) {
  return {reinterpret_cast<const char*>(bytes), size};
}

Http2Session& owner(void* self) {
  return *static_cast<Http2Session*>(self);
}

}  // namespace

Http2Session::Http2Session(uv_loop_t* loop, std::unique_ptr<TlsSocket> socket,
                           EventHandler onEvents)
    : socket_(std::move(socket)),
      poll_(loop, socket_->descriptor(), [this](int) { ready(); }),
      onEvents_(std::move(onEvents)) {
  createSession();
  const nghttp2_settings_entry noPush{NGHTTP2_SETTINGS_ENABLE_PUSH, 0};
  checkNghttp2(nghttp2_submit_settings(session_.get(), NGHTTP2_FLAG_NONE, &noPush, 1));
  sendSoon();
}

void Http2Session::createSession() {
  nghttp2_session_callbacks* calls = nullptr;
  checkNghttp2(nghttp2_session_callbacks_new(&calls));
  nghttp2_session_callbacks_set_on_header_callback(
      calls, [](nghttp2_session*, const nghttp2_frame* frame, const uint8_t* name, size_t nameSize,
                const uint8_t* value, size_t size, uint8_t, void* self) {
        const std::string_view given = viewOf(name, nameSize);
        const char* kind = given == ":status"        ? "status"
                           : given == "content-type" ? "type"
                                                     : nullptr;
        if (kind == nullptr) {
          return 0;
        }
        return owner(self).queueEvent(kind, frame->hd.stream_id, viewOf(value, size));
      });
  nghttp2_session_callbacks_set_on_data_chunk_recv_callback(
      calls, [](nghttp2_session*, uint8_t, int32_t stream, const uint8_t* data, size_t size,
                void* self) { return owner(self).queueEvent("data", stream, viewOf(data, size)); });
  nghttp2_session_callbacks_set_on_frame_recv_callback(
      calls, [](nghttp2_session*, const nghttp2_frame* frame, void* self) {
        const nghttp2_frame_hd& head = frame->hd;
        if ((head.type == NGHTTP2_DATA || head.type == NGHTTP2_HEADERS) &&
            (head.flags & NGHTTP2_FLAG_END_STREAM) != 0) {
          // The response is complete, so the server wants no more audio.
          owner(self).stopAudio(head.stream_id);
          return owner(self).queueEvent("closed", head.stream_id);
        }
        const bool isPong = head.type == NGHTTP2_PING && (head.flags & NGHTTP2_FLAG_ACK) != 0;
        if (isPong || head.type == NGHTTP2_GOAWAY) {
          return owner(self).queueEvent(isPong ? "pong" : "goaway", 0);
        }
        return 0;
      });
  nghttp2_session_callbacks_set_on_stream_close_callback(
      calls, [](nghttp2_session*, int32_t stream, uint32_t code, void* self) {
        owner(self).bodies_.erase(stream);
        // After a complete response, this is a second "closed" event, which can be ignored.
        return owner(self).queueEvent(
            "closed", stream, std::string("the stream was reset: ") + nghttp2_http2_strerror(code));
      });
  nghttp2_session* session = nullptr;
  const int result = nghttp2_session_client_new(&session, calls, this);
  nghttp2_session_callbacks_del(calls);
  checkNghttp2(result);
  session_.reset(session);
}

int32_t Http2Session::request(const std::vector<std::string>& headers, std::string text,
                              std::optional<Audio> audio) {
  const auto bytes = [](const std::string& given) {
    return reinterpret_cast<uint8_t*>(const_cast<char*>(given.data()));
  };
  std::vector<nghttp2_nv> fields;
  for (size_t index = 0; index + 1 < headers.size(); index += 2) {
    const std::string &name = headers[index], &value = headers[index + 1];
    fields.push_back({bytes(name), bytes(value), name.size(), value.size(), NGHTTP2_NV_FLAG_NONE});
  }
  const nghttp2_data_provider provider{
      {},
      [](nghttp2_session*, int32_t stream, uint8_t* to, size_t capacity, uint32_t* flags,
         nghttp2_data_source*,
         void* self) { return owner(self).readBody(stream, to, capacity, *flags); }};
  const int32_t stream =
      checkNghttp2(nghttp2_submit_request(session_.get(), nullptr, fields.data(), fields.size(),
                                          text.empty() ? nullptr : &provider, nullptr));
  Body& body = bodies_[stream];
  body.text = std::move(text);
  if (audio) {
    body.tail = std::move(audio->tail);
    body.microphoneReader.emplace(audio->microphone, audio->from,
                                  [this, stream] { resume(stream); });
  }
  sendSoon();
  return stream;
}

ssize_t Http2Session::readBody(int32_t stream, uint8_t* to, size_t capacity, uint32_t& flags) {
  Body& body = bodies_[stream];
  if (body.text.empty() && body.microphoneReader) {
    // AVS asks for frames of 10 ms. They are buffered in `text`, because `capacity` may be an odd
    // number of bytes.
    int16_t frame[kFrameSamples];
    body.text = asBytes(frame, body.microphoneReader->read(frame, kFrameSamples));
    if (body.microphoneReader->exhausted()) {
      body.text += body.tail;
      body.microphoneReader.reset();
    } else if (body.text.empty()) {
      return NGHTTP2_ERR_DEFERRED;
    }
  }
  const size_t size = body.text.copy(reinterpret_cast<char*>(to), capacity);
  if (body.text.erase(0, size).empty() && !body.microphoneReader) {
    flags |= NGHTTP2_DATA_FLAG_EOF;
  }
  return static_cast<ssize_t>(size);
}

void Http2Session::stopAudio(int32_t stream) {
  if (const auto found = bodies_.find(stream);
      found != bodies_.end() && found->second.microphoneReader) {
    found->second.microphoneReader->stop();
    resume(stream);
  }
}

void Http2Session::cancel(int32_t stream) {
  stopAudio(stream);
  nghttp2_submit_rst_stream(session_.get(), NGHTTP2_FLAG_NONE, stream, NGHTTP2_CANCEL);
  sendSoon();
}

void Http2Session::ping() {
  nghttp2_submit_ping(session_.get(), NGHTTP2_FLAG_NONE, nullptr);
  sendSoon();
}

int Http2Session::queueEvent(const char* kind, int32_t stream, std::string_view bytes) {
  events_.push_back({kind, stream, std::string(bytes)});
  return 0;
}

void Http2Session::resume(int32_t stream) {
  nghttp2_session_resume_data(session_.get(), stream);
  sendSoon();
}

void Http2Session::sendSoon() {
  poll_.watch(failed_ ? 0 : UV_READABLE | UV_WRITABLE);
}

void Http2Session::ready() {
  try {
    receive();
    send();
    if (!nghttp2_session_want_read(session_.get()) && !nghttp2_session_want_write(session_.get())) {
      throw std::runtime_error("the connection has ended");
    }
  } catch (const std::exception& failure) {
    failed_ = true;
    queueEvent("failed", 0, failure.what());
  }
  poll_.watch(failed_ ? 0 : UV_READABLE | (unsent_.empty() ? 0 : UV_WRITABLE));
  if (!events_.empty()) {
    const EventHandler onEvents = onEvents_;
    onEvents(std::exchange(events_, {}));
  }
}

// A block holds a whole TLS record, so OpenSSL buffers nothing. Any unread data is still in the
// socket, and wakes the loop again.
void Http2Session::receive() {
  char block[kBlockBytes];
  size_t size = 0;
  for (int count = 0; count < 16 && (size = socket_->read(block, sizeof block)) > 0; ++count) {
    checkNghttp2(nghttp2_session_mem_recv(session_.get(), reinterpret_cast<uint8_t*>(block), size));
  }
}

void Http2Session::send() {
  for (size_t sent = 1; sent > 0; unsent_.erase(0, sent)) {
    for (ssize_t size = 1; size > 0 && unsent_.size() < kBlockBytes;) {
      const uint8_t* bytes = nullptr;
      size = checkNghttp2(nghttp2_session_mem_send(session_.get(), &bytes));
      unsent_.append(viewOf(bytes, size));
    }
    sent = unsent_.empty() ? 0 : socket_->write(unsent_);
  }
}

}  // namespace thunderlet
