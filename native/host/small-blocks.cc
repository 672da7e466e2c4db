#include "native/host/small-blocks.h"

#include <sys/mman.h>
#include <unistd.h>

namespace thunderlet {

bool SmallBlocks::grow() {
  constexpr size_t kStepPages = 16;
  // With larger pages than ours nothing could be handed back, so malloc does better.
  if (!std::exchange(reserved_, true) && sysconf(_SC_PAGESIZE) == kPageBytes) {
    void* const region =
        mmap(nullptr, kPages * kPageBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    region_ = region == MAP_FAILED ? nullptr : static_cast<char*>(region);
  }
  if (region_ == nullptr || pageCount_ == kPages) {
    return false;
  }
  char* const step = region_ + pageCount_ * kPageBytes;
  if (mprotect(step, kStepPages * kPageBytes, PROT_READ | PROT_WRITE) != 0) {
    return false;
  }
#ifdef MADV_POPULATE_WRITE
  // One call is cheaper than a fault for each page.
  madvise(step, kStepPages * kPageBytes, MADV_POPULATE_WRITE);
#endif
  pageCount_ += kStepPages;
  for (emptyCount_ = 0; emptyCount_ < kStepPages; ++emptyCount_) {
    link(pages_[pageCount_ - 1 - emptyCount_], empty_);
  }
  return true;
}

SmallBlocks::Page* SmallBlocks::addPage(size_t sizeClass) {
  if (empty_ == nullptr && returned_ == nullptr && !grow()) {
    return nullptr;
  }
  emptyCount_ -= empty_ != nullptr ? 1 : 0;
  Page*& list = empty_ != nullptr ? empty_ : returned_;
  Page& page = *list;
  unlink(page, list);
  page.sizeClass = sizeClass;
  page.free = nullptr;
  const size_t size = sizeClass * kGrain;
  for (size_t count = kPageBytes / size; count > 0; --count) {
    page.free = new (addressOf(page) + (count - 1) * size) FreeBlock{page.free};
  }
  link(page, open_[sizeClass]);
  return &page;
}

void SmallBlocks::retire(Page& page) {
  constexpr size_t kMostEmptyPages = 128;
  unlink(page, open_[page.sizeClass]);
  link(page, empty_);
  if (++emptyCount_ > kMostEmptyPages) {
    trim();
  }
}

void SmallBlocks::trim() {
  for (; empty_ != nullptr; --emptyCount_) {
    Page& page = *empty_;
    unlink(page, empty_);
    madvise(addressOf(page), kPageBytes, MADV_DONTNEED);
    link(page, returned_);
  }
}

}  // namespace thunderlet
