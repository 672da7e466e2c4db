#pragma once

#include <cstdint>

namespace thunderlet {

// The bounds that native code enforces. Their defaults and meanings are in
// lib/server/config/limits.ts.
struct Limits {
  uint32_t messageBytes;
  uint32_t headerBytes;
  uint32_t nesting;
  uint32_t batchCalls;
  uint32_t callsInFlight;
  uint32_t connections;
  uint32_t unsentBytes;
  uint32_t bufferedBytes;
  uint32_t handshakeMs;
  uint32_t sendMs;
  uint32_t idleMs;
  uint32_t awakeUs;
};

}  // namespace thunderlet
