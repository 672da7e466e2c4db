#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <string_view>
#include <utility>

namespace thunderlet {

// The allocator for QuickJS's small blocks, which are most of its heap. A page holds blocks of one
// size with no headers, so this takes less time and less memory than malloc. One thread only.
class SmallBlocks {
 public:
  // Null if the block is too large or the region is full; malloc then serves.
  void* allocate(size_t size) {
    if (size <= kLargest && open_[classOf(size)] == nullptr) {
      addPage(classOf(size));
    }
    return takeOpen(size);
  }

  // As allocate(), but also null if it would need a new page.
  void* takeOpen(size_t size) {
    Page* const page = size <= kLargest ? open_[classOf(size)] : nullptr;
    if (page == nullptr) {
      return nullptr;
    }
    FreeBlock* const block = page->free;
    page->free = block->next;
    ++page->used;
    if (page->free == nullptr) {
      unlink(*page, open_[classOf(size)]);
    }
    return block;
  }

  static size_t rounded(size_t size) { return classOf(size) * kGrain; }
  bool owns(const void* block) const { return offsetOf(block) < pageCount_ * kPageBytes; }
  size_t sizeOf(const void* block) const {
    return pages_[offsetOf(block) / kPageBytes].sizeClass * kGrain;
  }

  void release(void* block) {
    Page& page = pages_[offsetOf(block) / kPageBytes];
    if (page.free == nullptr) {
      link(page, open_[page.sizeClass]);
    }
    page.free = new (block) FreeBlock{page.free};
    // A size keeps its last page, or each call would set one up anew.
    if (--page.used == 0 && (page.next != nullptr || page.previous != nullptr)) {
      retire(page);
    }
  }

  // Hands the empty pages back to the system.
  void trim();

  // Adds empty pages, and gives their memory; nothing if there is no more.
  std::string_view extend(size_t pages);
  // Maps that memory now: one call is cheaper than a fault for each page. Any thread may.
  static void populate(std::string_view memory);

 private:
  static constexpr size_t kGrain = 8;
  static constexpr size_t kLargest = 256;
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

  static size_t classOf(size_t size) { return (size + kGrain - 1) / kGrain; }

  static void link(Page& page, Page*& list) {
    page.previous = nullptr;
    page.next = std::exchange(list, &page);
    if (page.next != nullptr) {
      page.next->previous = &page;
    }
  }

  static void unlink(Page& page, Page*& list) {
    (page.previous == nullptr ? list : page.previous->next) = page.next;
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
  // By size class: the pages that have a free block.
  Page* open_[kLargest / kGrain + 1] = {};
  // Pages without blocks: those that are resident, and those that are not.
  Page* empty_ = nullptr;
  size_t emptyCount_ = 0;
  Page* returned_ = nullptr;
  Page pages_[kPages] = {};
};

}  // namespace thunderlet
