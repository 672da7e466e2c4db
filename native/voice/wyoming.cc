#include "native/voice/wyoming.h"

#include <charconv>
#include <stdexcept>

#include "native/rpc/json-scanner.h"

namespace thunderlet {
namespace {

constexpr size_t kMaxJsonBytes = 64 * 1024;
constexpr size_t kMaxPayloadBytes = 1024 * 1024;

size_t lengthIn(std::string_view header, const char* name, size_t maxLength) {
  const std::string_view digits = jsonMember(header, name);
  if (digits.empty() || digits == "null") {
    return 0;
  }
  size_t length = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), length);
  if (error != std::errc() || end != digits.data() + digits.size() || length > maxLength) {
    throw std::runtime_error(std::string(name) + " must be from 0 to " + std::to_string(maxLength));
  }
  return length;
}

}  // namespace

std::vector<WyomingReader::Event> WyomingReader::feed(std::string_view bytes) {
  std::vector<Event> events;
  std::string_view rest = buffer_.append(bytes);
  const auto take = [&](size_t length) {
    std::string taken(rest.substr(0, length));
    rest.remove_prefix(length);
    return taken;
  };
  for (;;) {
    if (!lengths_) {
      const size_t end = rest.substr(0, kMaxJsonBytes).find('\n');
      if (end == rest.npos && rest.size() >= kMaxJsonBytes) {
        throw std::runtime_error("a header has more than 65536 bytes");
      }
      if (end == rest.npos) {
        break;
      }
      const std::string_view line = rest.substr(0, end);
      lengths_ = {end + 1, lengthIn(line, "data_length", kMaxJsonBytes),
                  lengthIn(line, "payload_length", kMaxPayloadBytes)};
    }
    if (rest.size() < lengths_->header + lengths_->data + lengths_->payload) {
      break;
    }
    events.push_back({take(lengths_->header), take(lengths_->data), take(lengths_->payload)});
    lengths_.reset();
  }
  buffer_.erase(0, buffer_.size() - rest.size());
  return events;
}

std::string wyomingChunk(std::string_view samples, uint64_t timestampMs) {
  std::string event =
      R"({"type":"audio-chunk","data":{"rate":16000,"width":2,"channels":1,"timestamp":)" +
      std::to_string(timestampMs) + R"(},"payload_length":)" + std::to_string(samples.size()) +
      "}\n";
  return event.append(samples);
}

}  // namespace thunderlet
