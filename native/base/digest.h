#pragma once

#include <string>
#include <string_view>

// Digests of short data, through libmd: libcrypto would cost the resident process 1.6 MB.
namespace thunderlet {

std::string sha256(std::string_view bytes);

std::string hmacSha256(std::string_view key, std::string_view message);

// The running time depends only on the lengths, not on the contents.
bool equalInConstantTime(std::string_view left, std::string_view right);

}  // namespace thunderlet
