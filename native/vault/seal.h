#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace thunderlet {

// AES-256-GCM under a key of 32 bytes: a random nonce, the ciphertext, and the tag.
std::string seal(std::string_view key, std::string_view plain);

// Nothing if it was changed, or sealed under another key.
std::optional<std::string> unseal(std::string_view key, std::string_view sealed);

}  // namespace thunderlet
