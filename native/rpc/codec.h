#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace thunderlet {

// One outgoing message as pieces to be joined, so that a body is copied only into the send buffer.
using Pieces = std::array<std::string_view, 5>;

// One request. Views point into the message; `id` and `params` are still encoded, and are empty
// when absent.
struct Envelope {
  std::string_view id;
  std::string_view params;
  std::string_view method;
  // Why the request is invalid, or null if it is valid.
  const char* fault = nullptr;
};

// What a codec found in one message. The object is reused for each message, to avoid allocations.
struct ScanResult {
  enum class Outcome { kOk, kMalformed, kTooDeep, kTooManyCalls };

  Outcome outcome = Outcome::kOk;
  // Where a malformed message went wrong.
  size_t offset = 0;
  bool batch = false;
  std::vector<Envelope> calls;

  void reset() {
    outcome = Outcome::kOk;
    batch = false;
    calls.clear();
  }
};

// The members of a small object that holds only strings and booleans. The views point into the
// encoded object.
class PlainMembers {
 public:
  enum class Kind { kText, kFalse, kTrue };
  struct Member {
    std::string_view name;
    Kind kind;
    std::string_view text;
  };

  static constexpr size_t kMaxMembers = 8;

  const Member* begin() const { return members_; }
  const Member* end() const { return members_ + count_; }
  void clear() { count_ = 0; }

  bool add(const Member& member) {
    if (count_ == kMaxMembers) {
      return false;
    }
    members_[count_++] = member;
    return true;
  }

 private:
  Member members_[kMaxMembers];
  size_t count_ = 0;
};

inline constexpr char kNotAnObject[] = "a request must be an object";
inline constexpr char kBadId[] = "id must be a string, a number or null";
inline constexpr char kBadMethod[] = "method must be a string that is not empty";

// The JSON-RPC envelope in one encoding. Bodies (params, results, errors) pass through encoded.
class Codec {
 public:
  virtual const char* name() const = 0;

  // Validates the whole message and finds its requests.
  virtual void scan(std::string_view message, uint32_t nesting, uint32_t batchCalls,
                    ScanResult& found) const = 0;

  // Decodes `Envelope::method`. If the name has to be unescaped, the result points into `storage`.
  virtual std::string_view methodName(std::string_view method, std::string& storage) const = 0;

  // Adds the members of `params` to `found`. scan() must have validated `params`. Returns false if
  // `params` is not an object that PlainMembers can hold, or contains an escape.
  virtual bool readPlain(std::string_view params, PlainMembers& found) const = 0;

  // Encodes a UTF-8 string in place, by writing up to kTextPadding bytes before and after it.
  // Returns an empty view if the string would need escaping.
  static constexpr size_t kTextPadding = 5;
  virtual std::string_view wrapText(char* text, size_t size) const = 0;
  virtual std::string_view boolean(bool value) const = 0;
  virtual std::string_view null() const = 0;

  // An empty `id` is written as null.
  virtual Pieces reply(std::string_view id, bool failed, std::string_view body) const = 0;
  virtual Pieces notification(std::string_view method, std::string_view params) const = 0;

  // Encodes an error object. `message` must be ASCII that needs no escaping. The text after its
  // first colon is the cause, which is also put in `data`.
  virtual std::string error(int code, std::string_view message) const = 0;

  virtual void appendToBatch(std::string& replies, const Pieces& reply) const = 0;
  virtual Pieces batch(std::string_view replies, uint32_t count, std::string& storage) const = 0;

 protected:
  ~Codec() = default;
};

const Codec& jsonCodec();
const Codec& msgpackCodec();

inline std::string_view causeIn(std::string_view message) {
  const size_t colon = message.find(": ");
  return colon == message.npos ? message : message.substr(colon + 2);
}

inline size_t sizeOf(const Pieces& pieces) {
  size_t size = 0;
  for (std::string_view piece : pieces) {
    size += piece.size();
  }
  return size;
}

inline void append(std::string& buffer, const Pieces& pieces) {
  for (std::string_view piece : pieces) {
    buffer.append(piece);
  }
}

}  // namespace thunderlet
