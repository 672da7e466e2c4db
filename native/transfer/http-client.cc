#include "native/transfer/http-client.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "native/system/files.h"

namespace thunderlet {
namespace {

constexpr long kBufferBytes = 128 * 1024;
constexpr long kRedirects = 10;
constexpr size_t kMaxHeaderBytes = 256 * 1024;
constexpr uint32_t kMaxAuthoritiesBytes = 16 * 1024 * 1024;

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

bool canDecode(std::string_view coding) {
  const auto is = [&](std::string_view name) {
    return coding.size() == name.size() && curl_strnequal(coding.data(), name.data(), name.size());
  };
  const int features = curl_version_info(CURLVERSION_NOW)->features;
#ifdef CURL_VERSION_ZSTD
  if (is("zstd")) {
    return (features & CURL_VERSION_ZSTD) != 0;
  }
#endif
  if (is("br")) {
    return (features & CURL_VERSION_BROTLI) != 0;
  }
  if (is("gzip") || is("x-gzip") || is("deflate")) {
    return (features & CURL_VERSION_LIBZ) != 0;
  }
  return is("identity");
}

bool namesUnknownCoding(std::string_view line) {
  constexpr std::string_view kName = "content-encoding:";
  constexpr std::string_view kSeparators = ", \t\r\n";
  if (line.size() < kName.size() || !curl_strnequal(line.data(), kName.data(), kName.size())) {
    return false;
  }
  size_t end = kName.size();
  for (;;) {
    const size_t start = line.find_first_not_of(kSeparators, end);
    if (start == std::string_view::npos) {
      return false;
    }
    end = line.find_first_of(kSeparators, start);
    if (!canDecode(line.substr(start, end - start))) {
      return true;
    }
  }
}

}  // namespace

HttpClient::HttpClient(const HttpOptions& options)
    : stallMs_(options.stallMs), isExchange_(options.exchange.has_value()) {
  if (!multi_ || !easy_) {
    throw HttpFailure(HttpFailure::Kind::kPermanent, "libcurl could not start");
  }
  configure(options);
  if (options.exchange) {
    configureExchange(*options.exchange);
  }
  curl_multi_add_handle(multi_.get(), easy_.get());
}

HttpClient::~HttpClient() {
  curl_multi_remove_handle(multi_.get(), easy_.get());
}

// Fails if libcurl rejects the option, because security may depend on that option.
template <typename Value>
void HttpClient::set(CURLoption option, Value value) {
  if (const CURLcode code = curl_easy_setopt(easy_.get(), option, value)) {
    throw HttpFailure(HttpFailure::Kind::kPermanent, curl_easy_strerror(code));
  }
}

void HttpClient::configure(const HttpOptions& options) {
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

void HttpClient::configureExchange(const ExchangeOptions& options) {
  set(CURLOPT_CUSTOMREQUEST, options.method.c_str());
  if (options.method == "HEAD") {
    set(CURLOPT_NOBODY, 1L);
  }
  set(CURLOPT_FOLLOWLOCATION, 0L);
  set(CURLOPT_PATH_AS_IS, 1L);
  set(CURLOPT_HTTP_VERSION, long{CURL_HTTP_VERSION_1_1});
  set(CURLOPT_ACCEPT_ENCODING, "");
  set(CURLOPT_CONNECTTIMEOUT_MS, static_cast<long>(options.connectMs));
  if (options.extraAuthorities.empty()) {
    return;
  }
#if LIBCURL_VERSION_NUM >= 0x074d00
  // A blob takes the place of the system's file, so it must hold that file too.
  const char* const systemFile = curl_version_info(CURLVERSION_NOW)->cainfo;
  std::string all = options.extraAuthorities + "\n";
  if (systemFile != nullptr) {
    all += files::read(systemFile, kMaxAuthoritiesBytes).value_or("");
  }
  curl_blob blob = {all.data(), all.size(), CURL_BLOB_COPY};
  set(CURLOPT_CAINFO_BLOB, &blob);
#else
  throw HttpFailure(HttpFailure::Kind::kPermanent, "extra authorities need libcurl 7.77 or later");
#endif
}

size_t HttpClient::receiveHeader(std::string_view line) {
  // What follows an exchange's headers is a trailer.
  if (hasHead_) {
    return line.size();
  }
  hasHead_ = isExchange_ && (line == "\r\n" || line == "\n") && status() >= 200;
  if (line.substr(0, 5) == "HTTP/") {
    headerLines_.clear();
  }
  headerLines_.emplace_back(line);
  // The Fetch Standard passes such a body through, where libcurl would fail it. This has no effect
  // on a libcurl that reads the option with the header, and not with the body.
  if (hasHead_ && std::any_of(headerLines_.begin(), headerLines_.end(), namesUnknownCoding)) {
    curl_easy_setopt(easy_.get(), CURLOPT_HTTP_CONTENT_DECODING, 0L);
  }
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

long HttpClient::status() const {
  long code = 0;
  curl_easy_getinfo(easy_.get(), CURLINFO_RESPONSE_CODE, &code);
  return code;
}

// A slow upload is not a stall.
bool HttpClient::hasSentMore() {
  const curl_off_t before = sentBytes_;
  curl_easy_getinfo(easy_.get(), CURLINFO_SIZE_UPLOAD_T, &sentBytes_);
  return sentBytes_ > before;
}

void HttpClient::step() {
  const bool hadHead = hasHead_;
  int count = 0;
  curl_multi_perform(multi_.get(), &count);
  if (thrown_) {
    std::rethrow_exception(thrown_);
  }
  if (const CURLMsg* ended = curl_multi_info_read(multi_.get(), &count)) {
    done_ = true;
    result_ = ended->data.result;
    if (result_ != CURLE_OK) {
      throw HttpFailure(kindOf(result_),
                        errorText_[0] != '\0' ? errorText_ : curl_easy_strerror(result_));
    }
  } else if (!paused_ && hasHead_ == hadHead) {
    if (hasSentMore()) {
      lastReceivedMs_ = nowMs();
    }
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
  return status();
}

void HttpClient::pumpUntilHead(const Consumer& consume) {
  lastReceivedMs_ = nowMs();
  consume_ = &consume;
  while (!hasHead_ && !done_) {
    step();
  }
  consume_ = nullptr;
  lastReceivedMs_ = nowMs();
}

HttpDiagnosis HttpClient::diagnose() const {
  HttpDiagnosis diagnosis = {result_, 0, 0};
  curl_easy_getinfo(easy_.get(), CURLINFO_OS_ERRNO, &diagnosis.systemError);
  curl_easy_getinfo(easy_.get(), CURLINFO_SSL_VERIFYRESULT, &diagnosis.certificateError);
  return diagnosis;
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
