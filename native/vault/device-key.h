#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace thunderlet {

// A P-256 private key, and a certificate signed by it with which TLS can present it. In PEM.
std::string makeDeviceKey();

// The SubjectPublicKeyInfo in DER, if `pem` holds a private key and its certificate.
std::optional<std::string> publicKeyOf(std::string_view pem);

}  // namespace thunderlet
