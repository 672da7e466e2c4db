#include "native/voice/multipart.h"

#include <algorithm>
#include <stdexcept>

namespace thunderlet {

std::vector<MultipartReader::Piece> MultipartReader::feed(std::string_view bytes) {
  std::vector<Piece> pieces;
  std::string_view rest = buffer_.append(bytes);
  while (state_ != State::kEpilogue &&
         (state_ == State::kHeaders ? readHeaders(rest, pieces) : readBody(rest, pieces))) {
  }
  buffer_.erase(0, buffer_.size() - (state_ == State::kEpilogue ? 0 : rest.size()));
  return pieces;
}

bool MultipartReader::readBody(std::string_view& rest, std::vector<Piece>& pieces) {
  size_t end = rest.find(delimiter_);
  const bool found = end != rest.npos;
  if (!found) {
    end = rest.size() - std::min(rest.size(), delimiter_.size());
    while (delimiter_.compare(0, rest.size() - end, rest.substr(end)) != 0) {
      ++end;
    }
  }
  if (state_ == State::kBody && end > 0) {
    pieces.push_back({Piece::kData, std::string(rest.substr(0, end))});
  }
  if (state_ == State::kBody && found) {
    pieces.push_back({Piece::kEnd, {}});
  }
  rest.remove_prefix(end + (found ? delimiter_.size() : 0));
  if (found) {
    state_ = State::kHeaders;
  }
  return found;
}

bool MultipartReader::readHeaders(std::string_view& rest, std::vector<Piece>& pieces) {
  constexpr size_t kMaxHeaderBytes = 4096;
  if (rest.substr(0, 2) == "--") {
    state_ = State::kEpilogue;
    return false;
  }
  const size_t end = rest.substr(0, kMaxHeaderBytes).find("\r\n\r\n");
  if (end == rest.npos) {
    if (rest.size() >= kMaxHeaderBytes) {
      throw std::runtime_error("the headers of a part have more than 4096 bytes");
    }
    return false;
  }
  pieces.push_back({Piece::kHeaders, std::string(rest.substr(0, end))});
  rest.remove_prefix(end + 4);
  state_ = State::kBody;
  return true;
}

}  // namespace thunderlet
