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

struct HttpOptions {
  std::string url;
  std::vector<std::string> headers;
  // Makes it a POST, which follows no redirect.
  std::optional<std::string> body;
  // Empty for libcurl's defaults: the system's authorities, no certificate, the environment's
  // proxy.
  std::string caFile;
  std::string certificateFile;
  std::string keyFile;
  std::string proxy;
  // No proxy at all.
  bool isDirect;
  // It fails when nothing arrives for this long, and when all of it takes `timeoutMs` (unless 0).
  uint32_t stallMs;
  uint32_t timeoutMs;
};

struct HttpFailure : std::runtime_error {
  enum class Kind { kNetwork, kTimeout, kPermanent };

  HttpFailure(Kind cause, const std::string& message) : runtime_error(message), kind(cause) {}
  Kind kind;
};

// One HTTP or HTTPS request, driven step by step. The steps block, and throw HttpFailure.
class HttpClient {
 public:
  using Consumer = std::function<void(std::string_view bytes)>;

  explicit HttpClient(const HttpOptions& options);
  ~HttpClient();

  // Follows redirects, and returns the last response's status before any of its body is taken.
  long awaitHead();
  // Those of the last response, as they came.
  const std::vector<std::string>& headerLines() const { return headerLines_; }

  // Passes the body on for about this long. Returns true when it is complete.
  bool pump(const Consumer& consume, uint32_t milliseconds);

 private:
  void configure(const HttpOptions& options);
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
  uint64_t heardAt_ = 0;
  const Consumer* consume_ = nullptr;
  std::exception_ptr thrown_;
  bool paused_ = false;
  bool done_ = false;
};

}  // namespace thunderlet
