#include "native/host/small-blocks.h"

#include <sys/mman.h>
#include <unistd.h>

namespace thunderlet {

std::string_view SmallBlocks::extend(size_t pages) {
  // With larger pages than ours nothing could be handed back, so malloc does better.
  if (!std::exchange(reserved_, true) && sysconf(_SC_PAGESIZE) == kPageBytes) {
    void* const region =
        mmap(nullptr, kPages * kPageBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    region_ = region == MAP_FAILED ? nullptr : static_cast<char*>(region);
  }
  if (region_ == nullptr || pages > kPages - pageCount_) {
    return {};
  }
  char* const added = region_ + pageCount_ * kPageBytes;
  if (mprotect(added, pages * kPageBytes, PROT_READ | PROT_WRITE) != 0) {
    return {};
  }
  pageCount_ += pages;
  emptyCount_ += pages;
  for (size_t index = 1; index <= pages; ++index) {
    link(pages_[pageCount_ - index], empty_);
  }
  return {added, pages * kPageBytes};
}

void SmallBlocks::populate([[maybe_unused]] std::string_view memory) {
#ifdef MADV_POPULATE_WRITE
  if (!memory.empty()) {
    madvise(const_cast<char*>(memory.data()), memory.size(), MADV_POPULATE_WRITE);
  }
#endif
}

void SmallBlocks::addPage(size_t sizeClass) {
  constexpr size_t kStepPages = 16;
  if (empty_ == nullptr && returned_ == nullptr) {
    populate(extend(kStepPages));
    if (empty_ == nullptr) {
      return;
    }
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
