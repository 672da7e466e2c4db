#pragma once

#include <string>
#include <string_view>

// Digests of short data, through libmd: libcrypto would cost the resident process 1.6 MB.
namespace thunderlet {

std::string sha256(std::string_view bytes);

std::string hmacSha256(std::string_view key, std::string_view message);

// The time that it takes depends on the lengths alone.
bool equalInConstantTime(std::string_view left, std::string_view right);

}  // namespace thunderlet
