#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace thunderlet {

// Cuts a multipart body (RFC 2046) into its parts as it arrives. It holds back only bytes that may
// begin a delimiter.
class MultipartReader {
 public:
  struct Piece {
    enum Kind { kHeaders, kData, kEnd } kind;
    std::string bytes;
  };

  explicit MultipartReader(const std::string& boundary) : delimiter_("\r\n--" + boundary) {}

  // Throws std::runtime_error.
  std::vector<Piece> feed(std::string_view bytes);

 private:
  // Each consumes what it can from `rest`, and returns whether there may be more to consume.
  bool readBody(std::string_view& rest, std::vector<Piece>& pieces);
  bool readHeaders(std::string_view& rest, std::vector<Piece>& pieces);

  enum class State { kPreamble, kHeaders, kBody, kEpilogue } state_ = State::kPreamble;
  std::string delimiter_;
  // Starts with a line break, because the first delimiter may be at the very start of the body.
  std::string buffer_ = "\r\n";
};

}  // namespace thunderlet
