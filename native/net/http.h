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

  // The value of the first header of that name, or an empty view.
  std::string_view header(std::string_view name) const;
};

// Reads HTTP/1.x requests with http-parser. The `data` of a kRequest item is the body. A request
// with `wantsWebSocket` set has been validated as a WebSocket handshake.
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
  // Trailers count against the header limit but are discarded, so that they cannot pose as headers.
  std::string trailers_;
};

// `headers` is a run of complete header lines.
void appendResponseHead(std::string& output, int status, std::string_view headers, size_t bodyBytes,
                        const HttpRequest& request, bool keepAlive);

}  // namespace thunderlet
