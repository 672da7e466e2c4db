#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace thunderlet {

// Returns PEM with a new P-256 private key and a self-signed certificate, which TLS needs in order
// to present the key.
std::string makeDeviceKey();

// The SubjectPublicKeyInfo in DER, if `pem` holds a private key and its certificate.
std::optional<std::string> publicKeyOf(std::string_view pem);

}  // namespace thunderlet
