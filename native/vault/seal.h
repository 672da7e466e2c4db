#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace thunderlet {

// Encrypts with AES-256-GCM and a 32-byte key. Returns a random nonce, the ciphertext and the tag.
std::string seal(std::string_view key, std::string_view plain);

// Returns nullopt if `sealed` was modified, or was sealed with another key.
std::optional<std::string> unseal(std::string_view key, std::string_view sealed);

}  // namespace thunderlet
