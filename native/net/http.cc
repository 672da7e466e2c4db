#include "native/net/http.h"

namespace thunderlet {
namespace {

// The memory that one header costs beyond its text. Counting it makes many tiny headers reach the
// limit too.
constexpr size_t kHeaderOverhead = 32;

HttpReader& readerOf(http_parser* parser) {
  return *static_cast<HttpReader*>(parser->data);
}

bool isWebSocketKey(std::string_view key) {
  constexpr char kBase64[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  return key.size() == 24 && key.find_first_not_of(kBase64) == 22 && key.substr(22) == "==";
}

}  // namespace

std::string_view HttpRequest::header(std::string_view name) const {
  for (const auto& [key, value] : headers) {
    if (key == name) {
      return value;
    }
  }
  return {};
}

HttpReader::HttpReader(const Limits& limits) : Reader(limits) {
  http_parser_init(&parser_, HTTP_REQUEST);
  parser_.data = this;
}

const http_parser_settings& HttpReader::callbacks() {
  static const http_parser_settings kCallbacks = [] {
    http_parser_settings settings{};
    settings.on_message_begin = [](http_parser* parser) {
      HttpReader& self = readerOf(parser);
      self.request_ = {};
      self.trailers_ = {};
      self.headBytes_ = 0;
      self.insideRequest_ = true;
      self.insideName_ = false;
      self.headEnded_ = false;
      return 0;
    };
    settings.on_url = [](http_parser* parser, const char* data, size_t size) {
      HttpReader& self = readerOf(parser);
      return self.addToHead(self.request_.target, data, size);
    };
    settings.on_header_field = [](http_parser* parser, const char* data, size_t size) {
      HttpReader& self = readerOf(parser);
      if (self.headEnded_) {
        return self.addToHead(self.trailers_, data, size);
      }
      if (!std::exchange(self.insideName_, true)) {
        self.request_.headers.emplace_back();
        self.headBytes_ += kHeaderOverhead;
      }
      return self.addToHead(self.request_.headers.back().first, data, size);
    };
    settings.on_header_value = [](http_parser* parser, const char* data, size_t size) {
      HttpReader& self = readerOf(parser);
      self.insideName_ = false;
      const bool wanted = !self.headEnded_ && !self.request_.headers.empty();
      return self.addToHead(wanted ? self.request_.headers.back().second : self.trailers_, data,
                            size);
    };
    settings.on_headers_complete = [](http_parser* parser) { return readerOf(parser).endHead(); };
    settings.on_chunk_header = [](http_parser* parser) {
      HttpReader& self = readerOf(parser);
      const bool fits = parser->content_length <= self.limits_.messageBytes - self.buffer_.size();
      return fits ? 0 : self.stopWith(self.refuseAsTooLarge(413));
    };
    settings.on_body = [](http_parser* parser, const char* data, size_t size) {
      return readerOf(parser).addToBody(data, size);
    };
    settings.on_message_complete = [](http_parser* parser) {
      return readerOf(parser).endRequest();
    };
    return settings;
  }();
  return kCallbacks;
}

Item HttpReader::next(Input& input) {
  releaseLastItem();
  item_ = {};
  // To http-parser, no input means the end of the stream.
  if (input.size == 0) {
    return {};
  }
  http_parser_pause(&parser_, 0);
  input.take(http_parser_execute(&parser_, &callbacks(), input.data, input.size));
  const http_errno error = HTTP_PARSER_ERRNO(&parser_);
  if (item_.kind != Item::Kind::kRefused && error != HPE_OK && error != HPE_PAUSED) {
    return refuse(error == HPE_HEADER_OVERFLOW ? 431 : 400,
                  std::string("not an HTTP request: ") + http_errno_description(error));
  }
  return item_;
}

int HttpReader::stopWith(Item item) {
  item_ = item;
  if (item.kind == Item::Kind::kRefused) {
    return -1;
  }
  http_parser_pause(&parser_, 1);
  return 0;
}

int HttpReader::addToHead(std::string& field, const char* data, size_t size) {
  headBytes_ += size;
  if (headBytes_ > limits_.headerBytes) {
    return stopWith(refuse(431, "the headers are larger than " +
                                    std::to_string(limits_.headerBytes) +
                                    " bytes (limits.headerbytes)"));
  }
  field.append(data, size);
  return 0;
}

int HttpReader::endHead() {
  headEnded_ = true;
  for (auto& [name, value] : request_.headers) {
    name = toLowerCase(name);
    value.erase(value.find_last_not_of(" \t") + 1);
  }
  request_.method = http_method_str(static_cast<http_method>(parser_.method));
  request_.isHttp11 = parser_.http_major == 1 && parser_.http_minor >= 1;
  request_.keepAlive = http_should_keep_alive(&parser_) != 0;
  request_.wantsWebSocket =
      parser_.upgrade != 0 && toLowerCase(request_.header("upgrade")) == "websocket";
  // Any other upgrade (curl --http2 asks for h2c) is declined by carrying on in HTTP/1.
  parser_.upgrade = 0;

  if ((parser_.flags & F_CONTENTLENGTH) != 0 && parser_.content_length > limits_.messageBytes) {
    return stopWith(refuseAsTooLarge(413));
  }
  if (request_.wantsWebSocket) {
    if (parser_.method != HTTP_GET || !request_.isHttp11 || request_.header("host").empty() ||
        !isWebSocketKey(request_.header("sec-websocket-key"))) {
      return stopWith(
          refuse(400, "a WebSocket handshake is an HTTP/1.1 GET with Host and Sec-WebSocket-Key"));
    }
    if (request_.header("sec-websocket-version") != "13") {
      return stopWith(refuse(426, "Sec-WebSocket-Version must be 13"));
    }
  }
  if (request_.isHttp11 && toLowerCase(request_.header("expect")) == "100-continue") {
    // Parsing continues. If the body has already arrived, a kRequest item replaces this one.
    item_ = {Item::Kind::kContinue};
  }
  return 0;
}

int HttpReader::addToBody(const char* data, size_t size) {
  if (size > limits_.messageBytes - buffer_.size()) {
    return stopWith(refuseAsTooLarge(413));
  }
  buffer_.append(data, size);
  return 0;
}

int HttpReader::endRequest() {
  insideRequest_ = false;
  return stopWith({Item::Kind::kRequest, deliver({}).data});
}

void appendResponseHead(std::string& output, int status, std::string_view headers, size_t bodyBytes,
                        const HttpRequest& request, bool keepAlive) {
  output.append("HTTP/1.1 ").append(std::to_string(status)).append(" ");
  output.append(http_status_str(static_cast<http_status>(status))).append("\r\n");
  output.append(headers);
  if (status == 426) {
    output.append("Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\n");
  }
  if (status != 204) {
    output.append("Content-Length: ").append(std::to_string(bodyBytes)).append("\r\n");
  }
  if (!keepAlive) {
    output.append("Connection: close\r\n");
  } else if (!request.isHttp11) {
    output.append("Connection: keep-alive\r\n");
  }
  output.append("\r\n");
}

}  // namespace thunderlet
