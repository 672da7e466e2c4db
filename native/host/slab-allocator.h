#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <string_view>
#include <utility>

namespace thunderlet {

// The allocator for QuickJS's small blocks, which are most of its heap. A page holds blocks of one
// size with no headers, so allocation takes less time and less memory than malloc. It is not
// thread-safe.
class SlabAllocator {
 public:
  // Returns null if the block is too large or the region is full. The caller then uses malloc.
  void* allocate(size_t size) {
    if (size <= kMaxBlockBytes && partial_[classOf(size)] == nullptr) {
      addPage(classOf(size));
    }
    return allocateFromPartial(size);
  }

  // Like allocate(), but also returns null if the block would need a new page.
  void* allocateFromPartial(size_t size) {
    Page* const page = size <= kMaxBlockBytes ? partial_[classOf(size)] : nullptr;
    if (page == nullptr) {
      return nullptr;
    }
    FreeBlock* const block = page->free;
    page->free = block->next;
    ++page->used;
    if (page->free == nullptr) {
      unlink(*page, partial_[classOf(size)]);
    }
    return block;
  }

  static size_t rounded(size_t size) { return classOf(size) * kGranularity; }
  bool owns(const void* block) const { return offsetOf(block) < pageCount_ * kPageBytes; }
  size_t sizeOf(const void* block) const {
    return pages_[offsetOf(block) / kPageBytes].sizeClass * kGranularity;
  }

  void release(void* block) {
    Page& page = pages_[offsetOf(block) / kPageBytes];
    if (page.free == nullptr) {
      link(page, partial_[page.sizeClass]);
    }
    page.free = new (block) FreeBlock{page.free};
    // Each size class keeps its last page even when empty, or every allocation would set up a new
    // one.
    if (--page.used == 0 && (page.next != nullptr || page.previous != nullptr)) {
      retire(page);
    }
  }

  // Hands the empty pages back to the system.
  void trim();

  // Adds empty pages and returns their memory, or an empty view if no more can be added.
  std::string_view extend(size_t pages);
  // Prefaults memory from extend(): one system call is cheaper than a page fault for each page. Any
  // thread may call this.
  static void populate(std::string_view memory);

 private:
  static constexpr size_t kGranularity = 8;
  static constexpr size_t kMaxBlockBytes = 256;
  static constexpr size_t kPageBytes = 4096;
  static constexpr size_t kPages = 8192;

  struct FreeBlock {
    FreeBlock* next;
  };

  struct Page {
    FreeBlock* free;
    Page* next;
    Page* previous;
    uint16_t sizeClass;
    uint16_t used;
  };

  static size_t classOf(size_t size) { return (size + kGranularity - 1) / kGranularity; }

  static void link(Page& page, Page*& list) {
    page.previous = nullptr;
    page.next = std::exchange(list, &page);
    if (page.next != nullptr) {
      page.next->previous = &page;
    }
  }

  static void unlink(Page& page, Page*& list) {
    if (page.previous == nullptr) {
      list = page.next;
    } else {
      page.previous->next = page.next;
    }
    if (page.next != nullptr) {
      page.next->previous = page.previous;
    }
  }

  size_t offsetOf(const void* block) const {
    return reinterpret_cast<uintptr_t>(block) - reinterpret_cast<uintptr_t>(region_);
  }
  char* addressOf(const Page& page) const { return region_ + (&page - pages_) * kPageBytes; }

  void addPage(size_t sizeClass);
  void retire(Page& page);

  bool reserved_ = false;
  char* region_ = nullptr;
  size_t pageCount_ = 0;
  // For each size class, the pages that have a free block.
  Page* partial_[kMaxBlockBytes / kGranularity + 1] = {};
  // Unused pages. Those in empty_ are resident, and those in returned_ were handed back to the
  // system.
  Page* empty_ = nullptr;
  size_t emptyCount_ = 0;
  Page* returned_ = nullptr;
  Page pages_[kPages] = {};
};

}  // namespace thunderlet
