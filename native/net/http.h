#pragma once

#include <http_parser.h>

#include <utility>
#include <vector>

#include "native/net/reader.h"

namespace thunderlet {

struct HttpRequest {
  const char* method = "";
  std::string target;
  // Names are in lower case.
  std::vector<std::pair<std::string, std::string>> headers;
  bool keepAlive = false;
  bool isHttp11 = false;
  bool wantsWebSocket = false;

  // The first header of that name, or nothing.
  std::string_view header(std::string_view name) const;
};

// HTTP/1.x requests, through http-parser. A kRequest's `data` is the body. A WebSocket handshake
// that comes out of here is a valid one.
class HttpReader final : public Reader {
 public:
  explicit HttpReader(const Limits& limits);

  Item next(Input& input) override;

  const HttpRequest& request() const { return request_; }
  std::string_view body() const { return buffer_; }
  bool insideRequest() const { return insideRequest_; }

 private:
  static const http_parser_settings& callbacks();

  int addToHead(std::string& field, const char* data, size_t size);
  int endHead();
  int addToBody(const char* data, size_t size);
  int endRequest();
  int stopWith(Item item);

  http_parser parser_;
  HttpRequest request_;
  Item item_;
  size_t headBytes_ = 0;
  bool insideRequest_ = false;
  bool insideName_ = false;
  bool headEnded_ = false;
  // Trailers are counted and dropped: they must not pass for headers.
  std::string trailers_;
};

// `headers` is a run of complete header lines.
void appendResponseHead(std::string& output, int status, std::string_view headers, size_t bodyBytes,
                        const HttpRequest& request, bool keepAlive);

}  // namespace thunderlet
