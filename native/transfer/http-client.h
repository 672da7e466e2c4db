#pragma once

#include <curl/curl.h>

#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace thunderlet {

// Makes a request one exchange of `fetch`: it uses HTTP/1.1, follows no redirect, and decompresses
// the response.
struct ExchangeOptions {
  std::string method;
  // Certificates, as PEM, that are trusted as well as the system's.
  std::string extraAuthorities;
  uint32_t connectMs;
};

struct HttpOptions {
  std::string url;
  std::vector<std::string> headers;
  // With a body the request is a POST, and follows no redirect.
  std::optional<std::string> body;
  // Leave these empty for libcurl's defaults: the system's CAs, no client certificate, and the
  // proxy from the environment.
  std::string caFile;
  std::string certificateFile;
  std::string keyFile;
  std::string proxy;
  // Use no proxy, not even one from the environment.
  bool isDirect;
  // The request fails if nothing arrives for `stallMs`, or if the whole request takes `timeoutMs`.
  // A `timeoutMs` of 0 means no limit.
  uint32_t stallMs;
  uint32_t timeoutMs;
  std::optional<ExchangeOptions> exchange;
};

struct HttpFailure : std::runtime_error {
  enum class Kind { kNetwork, kTimeout, kPermanent };

  HttpFailure(Kind cause, const std::string& message) : runtime_error(message), kind(cause) {}
  Kind kind;
};

// What libcurl knows about a failure. Each is 0 if it does not apply.
struct HttpDiagnosis {
  CURLcode curlCode;
  long systemError;
  // One of OpenSSL's X509_V_ERR numbers.
  long certificateError;
};

// One HTTP or HTTPS request, driven step by step. The steps block, and throw HttpFailure.
class HttpClient {
 public:
  using Consumer = std::function<void(std::string_view bytes)>;

  explicit HttpClient(const HttpOptions& options);
  ~HttpClient();

  // Follows redirects, and returns the last response's status before any of its body is taken.
  long awaitHead();
  // The header lines of the last response, as received.
  const std::vector<std::string>& headerLines() const { return headerLines_; }

  // Passes the body to `consume` for about `milliseconds`. Returns true when the body is complete.
  bool pump(const Consumer& consume, uint32_t milliseconds);

  // For an exchange: returns as soon as the headers are complete. Whatever part of the body came
  // with them goes to `consume`, because a paused libcurl would decompress it without our limit.
  void pumpUntilHead(const Consumer& consume);
  // Whether an exchange's headers are complete. They may be, although `pumpUntilHead` has thrown.
  bool hasHead() const { return hasHead_; }
  HttpDiagnosis diagnose() const;

 private:
  template <typename Value>
  void set(CURLoption option, Value value);
  void configure(const HttpOptions& options);
  void configureExchange(const ExchangeOptions& options);
  long status() const;
  bool hasSentMore();
  void step();
  size_t receive(std::string_view bytes);
  size_t receiveHeader(std::string_view line);

  const std::unique_ptr<CURLM, CURLMcode (*)(CURLM*)> multi_{curl_multi_init(), curl_multi_cleanup};
  const std::unique_ptr<CURL, void (*)(CURL*)> easy_{curl_easy_init(), curl_easy_cleanup};
  std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers_{nullptr, curl_slist_free_all};
  char errorText_[CURL_ERROR_SIZE] = "";
  std::vector<std::string> headerLines_;
  size_t headerBytes_ = 0;
  const uint32_t stallMs_;
  const bool isExchange_;
  uint64_t lastReceivedMs_ = 0;
  curl_off_t sentBytes_ = 0;
  CURLcode result_ = CURLE_OK;
  const Consumer* consume_ = nullptr;
  std::exception_ptr thrown_;
  bool hasHead_ = false;
  bool paused_ = false;
  bool done_ = false;
};

}  // namespace thunderlet
