#include "native/voice/tls-socket.h"

#include <fcntl.h>
#include <openssl/err.h>
#include <openssl/x509v3.h>

#include "native/base/failure.h"
#include "native/base/openssl.h"
#include "native/system/connect.h"

namespace thunderlet {

TlsSocket::TlsSocket(const std::string& host, uint16_t port, const std::string& caFile,
                     uint32_t timeoutMs)
    : socket_(connectTcp(host, port, timeoutMs)) {
  const std::unique_ptr<SSL_CTX, void (*)(SSL_CTX*)> context(SSL_CTX_new(TLS_client_method()),
                                                             SSL_CTX_free);
  checkOpenSsl(context && SSL_CTX_set_min_proto_version(context.get(), TLS1_2_VERSION),
               "start TLS");
  checkOpenSsl(caFile.empty()
                   ? SSL_CTX_set_default_verify_paths(context.get())
                   : SSL_CTX_load_verify_locations(context.get(), caFile.c_str(), nullptr),
               "read \"cafile\"");
  SSL_CTX_set_verify(context.get(), SSL_VERIFY_PEER, nullptr);
  SSL_CTX_set_mode(context.get(), SSL_MODE_ENABLE_PARTIAL_WRITE |
                                      SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER |
                                      SSL_MODE_RELEASE_BUFFERS);
  tls_.reset(SSL_new(context.get()));
  SSL* tls = tls_.get();
  checkOpenSsl(
      tls && SSL_set_fd(tls, socket_.get()) && SSL_set_alpn_protos(tls, bytesOf("\2h2"), 3) == 0 &&
          (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(tls), host.c_str()) ||
           (SSL_set1_host(tls, host.c_str()) && SSL_set_tlsext_host_name(tls, host.c_str()))),
      "start TLS");
  if (SSL_connect(tls) != 1) {
    const long verdict = SSL_get_verify_result(tls);
    throw std::runtime_error(verdict == X509_V_OK ? "the TLS handshake with " + host + " failed"
                                                  : "the certificate of " + host + " is refused: " +
                                                        X509_verify_cert_error_string(verdict));
  }
  const unsigned char* protocol = nullptr;
  unsigned length = 0;
  SSL_get0_alpn_selected(tls, &protocol, &length);
  if (length == 0) {
    throw std::runtime_error(host + " does not speak HTTP/2");
  }
  check(fcntl(socket_.get(), F_SETFL, O_NONBLOCK), "connect to", host);
}

size_t TlsSocket::read(char* to, size_t capacity) {
  ERR_clear_error();
  return resultOf(SSL_read(tls_.get(), to, static_cast<int>(capacity)));
}

size_t TlsSocket::write(std::string_view bytes) {
  ERR_clear_error();
  return resultOf(SSL_write(tls_.get(), bytes.data(), static_cast<int>(bytes.size())));
}

size_t TlsSocket::resultOf(int count) {
  const int error = SSL_get_error(tls_.get(), count);
  if (error != SSL_ERROR_NONE && error != SSL_ERROR_WANT_READ && error != SSL_ERROR_WANT_WRITE) {
    throw std::runtime_error("the connection was cut");
  }
  return count > 0 ? count : 0;
}

}  // namespace thunderlet
