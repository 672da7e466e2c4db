#include "native/host/slab-allocator.h"

#include <sys/mman.h>
#include <unistd.h>

namespace thunderlet {

std::string_view SlabAllocator::extend(size_t pages) {
  // If the system's pages are larger than kPageBytes, no slab could be returned to it, so leave
  // everything to malloc.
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

void SlabAllocator::populate([[maybe_unused]] std::string_view memory) {
#ifdef MADV_POPULATE_WRITE
  if (!memory.empty()) {
    madvise(const_cast<char*>(memory.data()), memory.size(), MADV_POPULATE_WRITE);
  }
#endif
}

void SlabAllocator::addPage(size_t sizeClass) {
  constexpr size_t kStepPages = 16;
  if (empty_ == nullptr && returned_ == nullptr) {
    populate(extend(kStepPages));
    if (empty_ == nullptr) {
      return;
    }
  }
  if (empty_ != nullptr) {
    --emptyCount_;
  }
  Page*& list = empty_ != nullptr ? empty_ : returned_;
  Page& page = *list;
  unlink(page, list);
  page.sizeClass = sizeClass;
  page.free = nullptr;
  const size_t size = sizeClass * kGranularity;
  for (size_t count = kPageBytes / size; count > 0; --count) {
    page.free = new (addressOf(page) + (count - 1) * size) FreeBlock{page.free};
  }
  link(page, partial_[sizeClass]);
}

void SlabAllocator::retire(Page& page) {
  constexpr size_t kMaxEmptyPages = 128;
  unlink(page, partial_[page.sizeClass]);
  link(page, empty_);
  if (++emptyCount_ > kMaxEmptyPages) {
    trim();
  }
}

void SlabAllocator::trim() {
  for (; empty_ != nullptr; --emptyCount_) {
    Page& page = *empty_;
    unlink(page, empty_);
    madvise(addressOf(page), kPageBytes, MADV_DONTNEED);
    link(page, returned_);
  }
}

}  // namespace thunderlet
