#include "native/rpc/session.h"

namespace thunderlet {

void RpcSession::receive(std::string_view message) {
  codec_->scan(message, limits_.nesting, limits_.batchCalls, scan_);
  switch (scan_.outcome) {
    case ScanResult::Outcome::kMalformed:
      return refuse({}, kParseError,
                    std::string("Parse error: not ") + codec_->name() + " at byte " +
                        std::to_string(scan_.offset));
    case ScanResult::Outcome::kTooDeep:
      return refuse(scan_.batch ? std::string_view() : scan_.calls[0].id, kInvalidRequest,
                    "Invalid request: nested more than " + std::to_string(limits_.nesting) +
                        " deep (limits.nesting)");
    case ScanResult::Outcome::kTooManyCalls:
      return refuse({}, kInvalidRequest,
                    "Invalid request: a batch of more than " + std::to_string(limits_.batchCalls) +
                        " calls (limits.batchcalls)");
    case ScanResult::Outcome::kOk:
      break;
  }
  if (scan_.calls.empty()) {
    return refuse({}, kInvalidRequest, "Invalid request: the batch is empty");
  }
  if (scan_.batch) {
    batch_ = std::make_shared<Batch>();
    batch_->unanswered = scan_.calls.size();
  }
  for (const Envelope& call : scan_.calls) {
    run(call);
  }
  if (scan_.batch) {
    batch_.reset();
    scan_ = {};
  }
}

void RpcSession::run(const Envelope& call) {
  if (call.fault != nullptr) {
    return refuse(call.id, kInvalidRequest, std::string("Invalid request: ") + call.fault);
  }
  if (batch_ && !call.id.empty() && batchedBytes_ > limits_.unsentBytes) {
    return refuse(call.id, kInvalidRequest,
                  "Not run: the batch's replies are too large (limits.unsentbytes)");
  }
  std::string storage;
  current_ = &call;
  const auto result = delegate_.call(codec_->methodName(call.method, storage), call.params);
  const bool deferred = isDeferred();
  current_ = nullptr;
  if (deferred) {
    return;
  }
  if (result) {
    finish(batch_.get(), call.id, false, *result, 200);
  } else {
    finish(batch_.get(), call.id, true, codec_->error(kInternalError, "Internal error"), 200);
  }
}

uint32_t RpcSession::defer() {
  if (current_ == nullptr) {
    return 0;
  }
  do {
    ++lastTicket_;
  } while (lastTicket_ == 0 || deferred_.count(lastTicket_) > 0);
  const size_t bytes = current_->id.size() + current_->params.size();
  deferred_.emplace(lastTicket_, DeferredCall{std::string(current_->id), batch_, bytes});
  inFlightBytes_ += bytes;
  current_ = nullptr;
  return lastTicket_;
}

void RpcSession::settle(uint32_t ticket, bool failed, std::string_view body, int httpStatus) {
  const auto node = deferred_.extract(ticket);
  if (!node) {
    return;
  }
  const auto& [id, batch, bytes] = node.mapped();
  inFlightBytes_ -= bytes;
  if (batch && !failed && batchedBytes_ > limits_.unsentBytes) {
    const char* message =
        "The call ran, but the batch's replies are too large (limits.unsentbytes)";
    return finish(batch.get(), id, true, codec_->error(kInternalError, message), httpStatus);
  }
  finish(batch.get(), id, failed, body, httpStatus);
}

void RpcSession::refuse(std::string_view id, int code, const std::string& message) {
  complete(batch_.get(), codec_->reply(id, true, codec_->error(code, message)),
           id.empty() ? 400 : 200);
}

void RpcSession::finish(Batch* batch, std::string_view id, bool failed, std::string_view body,
                        int status) {
  if (id.empty()) {
    complete(batch, {}, status == 200 ? 204 : status);
  } else {
    complete(batch, codec_->reply(id, failed, body), status);
  }
}

void RpcSession::complete(Batch* batch, const Pieces& reply, int httpStatus) {
  if (batch == nullptr) {
    return delegate_.sendReply(reply, httpStatus);
  }
  if (!reply[0].empty()) {
    batchedBytes_ -= batch->replies.size();
    codec_->appendToBatch(batch->replies, reply);
    batchedBytes_ += batch->replies.size();
    ++batch->count;
  }
  if (--batch->unanswered > 0) {
    return;
  }
  batchedBytes_ -= batch->replies.size();
  std::string storage;
  if (batch->count == 0) {
    delegate_.sendReply({}, 204);
  } else {
    delegate_.sendReply(codec_->batch(batch->replies, batch->count, storage), 200);
  }
}

}  // namespace thunderlet
