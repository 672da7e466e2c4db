#pragma once

#include <string>
#include <string_view>

// Digests of short data, through libmd: libcrypto would cost the resident process 1.6 MB.
namespace thunderlet {

std::string sha256(std::string_view bytes);

// The first eight hexadecimal digits of the SHA-256.
std::string shortChecksum(std::string_view bytes);

}  // namespace thunderlet
