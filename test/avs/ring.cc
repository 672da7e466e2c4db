// Checks the ring buffer against a model, and then with threads. ring.test.js builds and runs this
// program.

#include "native/audio/ring-buffer.h"

#include <cstdio>
#include <cstdlib>
#include <random>
#include <string_view>
#include <thread>

using thunderlet::RingBuffer;

#define CHECK(condition) \
  ((condition) ? void() : (std::printf("failed: %s\n", #condition), std::exit(1)))

static int16_t sampleAt(uint64_t position) {
  return static_cast<int16_t>(position * 2654435761u >> 13);
}

static void write(RingBuffer& ring, size_t count) {
  std::vector<int16_t> samples;
  while (samples.size() < count) {
    samples.push_back(sampleAt(ring.written() + samples.size()));
  }
  ring.write(samples.data(), count);
}

// Checks that each sample read is the one that was written at that position.
static size_t read(RingBuffer::Reader& reader, size_t maxCount) {
  std::vector<int16_t> samples(maxCount);
  const size_t count = reader.read(samples.data(), maxCount);
  for (size_t index = 0; index < count; ++index) {
    CHECK(samples[index] == sampleAt(reader.position() - count + index));
  }
  return count;
}

static uint64_t checkModel(uint32_t seed) {
  std::mt19937 random(seed);
  const size_t capacity = 1 + random() % 50;
  RingBuffer ring(capacity);
  RingBuffer::Reader readers[] = {{ring, 0}, {ring, 0}, {ring, 0}};
  for (int step = 0; step < 300; ++step) {
    write(ring, random() % (1 + (random() % 8 == 0 ? 3 * capacity : capacity / 4)));
    RingBuffer::Reader& reader = readers[random() % 3];
    const uint64_t behind = ring.written() - reader.position();
    const uint64_t lost = reader.lost() + (behind > capacity ? behind - capacity : 0);
    const size_t maxCount = random() % (2 * capacity);
    CHECK(read(reader, maxCount) == std::min<uint64_t>({maxCount, behind, capacity}));
    CHECK(reader.lost() == lost);
  }
  return readers[0].lost();
}

static uint64_t checkThreads() {
  constexpr uint64_t kTotal = 160 * 20000;
  RingBuffer ring(500);
  std::atomic<uint64_t> lost{0};
  std::vector<std::thread> readers;
  for (const size_t maxCount : {7, 160, 500}) {
    readers.emplace_back([&, maxCount] {
      RingBuffer::Reader reader(ring, 0);
      uint64_t got = 0;
      while (reader.position() < kTotal) {
        got += read(reader, maxCount);
      }
      CHECK(got + reader.lost() == kTotal);
      lost += reader.lost();
    });
  }
  while (ring.written() < kTotal) {
    write(ring, 160);
  }
  for (std::thread& reader : readers) {
    reader.join();
  }
  return lost;
}

int main(int, char** arguments) {
  uint64_t lost = 0;
  if (std::string_view(arguments[1]) == "threads") {
    lost = checkThreads();
  } else {
    for (uint32_t seed = 0; seed < 300; ++seed) {
      lost += checkModel(seed);
    }
  }
  std::printf("held, with %llu samples overrun\n", static_cast<unsigned long long>(lost));
}
