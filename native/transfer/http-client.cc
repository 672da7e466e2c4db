#include "native/transfer/http-client.h"

#include <chrono>
#include <utility>

namespace thunderlet {
namespace {

constexpr long kBufferBytes = 128 * 1024;
constexpr long kRedirects = 10;
constexpr size_t kMaxHeaderBytes = 256 * 1024;

uint64_t nowMs() {
  const auto time = std::chrono::steady_clock::now().time_since_epoch();
  return std::chrono::duration_cast<std::chrono::milliseconds>(time).count();
}

HttpFailure::Kind kindOf(CURLcode code) {
  switch (code) {
    case CURLE_OPERATION_TIMEDOUT:
      return HttpFailure::Kind::kTimeout;
    case CURLE_COULDNT_RESOLVE_PROXY:
    case CURLE_COULDNT_RESOLVE_HOST:
    case CURLE_COULDNT_CONNECT:
    case CURLE_SSL_CONNECT_ERROR:
    case CURLE_PARTIAL_FILE:
    case CURLE_GOT_NOTHING:
    case CURLE_SEND_ERROR:
    case CURLE_RECV_ERROR:
    case CURLE_HTTP2:
    case CURLE_HTTP2_STREAM:
      return HttpFailure::Kind::kNetwork;
    default:
      return HttpFailure::Kind::kPermanent;
  }
}

}  // namespace

HttpClient::HttpClient(const HttpOptions& options) : stallMs_(options.stallMs) {
  if (!multi_ || !easy_) {
    throw HttpFailure(HttpFailure::Kind::kPermanent, "libcurl could not start");
  }
  configure(options);
  curl_multi_add_handle(multi_.get(), easy_.get());
}

HttpClient::~HttpClient() {
  curl_multi_remove_handle(multi_.get(), easy_.get());
}

void HttpClient::configure(const HttpOptions& options) {
  // Fail if libcurl rejects any option, because security may depend on that option.
  const auto set = [this](CURLoption option, auto value) {
    if (const CURLcode code = curl_easy_setopt(easy_.get(), option, value)) {
      throw HttpFailure(HttpFailure::Kind::kPermanent, curl_easy_strerror(code));
    }
  };
  const auto setIfGiven = [&](CURLoption option, const std::string& value) {
    if (!value.empty()) {
      set(option, value.c_str());
    }
  };
  const bool secure = curl_strnequal(options.url.c_str(), "https:", 6) != 0;
  set(CURLOPT_URL, options.url.c_str());
#if LIBCURL_VERSION_NUM >= 0x075500
  set(CURLOPT_PROTOCOLS_STR, secure ? "https" : "http,https");
#else
  set(CURLOPT_PROTOCOLS, long{secure ? CURLPROTO_HTTPS : CURLPROTO_HTTP | CURLPROTO_HTTPS});
#endif
  set(CURLOPT_FOLLOWLOCATION, long{!options.body});
  set(CURLOPT_MAXREDIRS, kRedirects);
  set(CURLOPT_SUPPRESS_CONNECT_HEADERS, 1L);
  set(CURLOPT_USERAGENT, "Thunderlet");
  set(CURLOPT_NOSIGNAL, 1L);
  set(CURLOPT_BUFFERSIZE, kBufferBytes);
  set(CURLOPT_TIMEOUT_MS, static_cast<long>(options.timeoutMs));
  set(CURLOPT_ERRORBUFFER, errorText_);
  if (!options.caFile.empty()) {
    set(CURLOPT_CAINFO, options.caFile.c_str());
    // Trust only this CA file, and not the system's certificates as well.
    curl_easy_setopt(easy_.get(), CURLOPT_CAPATH, nullptr);
  }
  setIfGiven(CURLOPT_SSLCERT, options.certificateFile);
  setIfGiven(CURLOPT_SSLKEY, options.keyFile);
  setIfGiven(CURLOPT_PROXY, options.proxy);
  setIfGiven(CURLOPT_NOPROXY, options.isDirect ? "*" : "");
  for (const std::string& header : options.headers) {
    headers_.reset(curl_slist_append(headers_.release(), header.c_str()));
  }
  set(CURLOPT_HTTPHEADER, headers_.get());
  if (options.body) {
    set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(options.body->size()));
    set(CURLOPT_COPYPOSTFIELDS, options.body->data());
  }
  set(CURLOPT_WRITEDATA, this);
  set(
      CURLOPT_WRITEFUNCTION, +[](char* data, size_t, size_t size, void* self) {
        return static_cast<HttpClient*>(self)->receive({data, size});
      });
  set(CURLOPT_HEADERDATA, this);
  set(
      CURLOPT_HEADERFUNCTION, +[](char* data, size_t, size_t size, void* self) {
        return static_cast<HttpClient*>(self)->receiveHeader({data, size});
      });
}

size_t HttpClient::receiveHeader(std::string_view line) {
  if (line.substr(0, 5) == "HTTP/") {
    headerLines_.clear();
  }
  headerLines_.emplace_back(line);
  headerBytes_ += line.size();
  return headerBytes_ > kMaxHeaderBytes ? 0 : line.size();
}

size_t HttpClient::receive(std::string_view bytes) {
  if (consume_ == nullptr) {
    paused_ = true;
    return CURL_WRITEFUNC_PAUSE;
  }
  // An exception cannot pass through libcurl.
  try {
    (*consume_)(bytes);
  } catch (const std::exception&) {
    thrown_ = std::current_exception();
    return 0;
  }
  lastReceivedMs_ = nowMs();
  return bytes.size();
}

void HttpClient::step() {
  int count = 0;
  curl_multi_perform(multi_.get(), &count);
  if (thrown_) {
    std::rethrow_exception(thrown_);
  }
  if (const CURLMsg* ended = curl_multi_info_read(multi_.get(), &count)) {
    done_ = true;
    if (const CURLcode code = ended->data.result) {
      throw HttpFailure(kindOf(code),
                        errorText_[0] != '\0' ? errorText_ : curl_easy_strerror(code));
    }
  } else if (!paused_) {
    if (nowMs() - lastReceivedMs_ >= stallMs_) {
      throw HttpFailure(HttpFailure::Kind::kTimeout,
                        "nothing arrived for " + std::to_string(stallMs_) + " ms");
    }
    curl_multi_poll(multi_.get(), nullptr, 0, 100, nullptr);
  }
}

long HttpClient::awaitHead() {
  lastReceivedMs_ = nowMs();
  while (!paused_ && !done_) {
    step();
  }
  long status = 0;
  curl_easy_getinfo(easy_.get(), CURLINFO_RESPONSE_CODE, &status);
  return status;
}

bool HttpClient::pump(const Consumer& consume, uint32_t milliseconds) {
  const uint64_t began = nowMs();
  consume_ = &consume;
  if (std::exchange(paused_, false)) {
    lastReceivedMs_ = began;
    curl_easy_pause(easy_.get(), CURLPAUSE_CONT);
  }
  while (!done_ && nowMs() - began < milliseconds) {
    step();
  }
  consume_ = nullptr;
  return done_;
}

}  // namespace thunderlet
