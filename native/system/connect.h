#pragma once

#include <cstdint>
#include <string>

#include "native/base/descriptor.h"

namespace thunderlet {

// Blocks, but for the name's lookup at most `timeoutMs` for each address. The socket blocks too, as
// long at most. Throws std::exception.
Descriptor connectTcp(const std::string& host, uint16_t port, uint32_t timeoutMs);

}  // namespace thunderlet
