// Checks the ring against a model, and then under threads. ring.test.js builds and runs it.

#include "native/audio/ring.h"

#include <cstdio>
#include <cstdlib>
#include <random>
#include <string_view>
#include <thread>

using thunderlet::Ring;

#define CHECK(condition) \
  ((condition) ? void() : (std::printf("failed: %s\n", #condition), std::exit(1)))

static int16_t sampleAt(uint64_t position) {
  return static_cast<int16_t>(position * 2654435761u >> 13);
}

static void write(Ring& ring, size_t count) {
  std::vector<int16_t> samples;
  while (samples.size() < count) {
    samples.push_back(sampleAt(ring.written() + samples.size()));
  }
  ring.write(samples.data(), count);
}

// Whatever is read is what was written at that position.
static size_t read(Ring::Reader& reader, size_t room) {
  std::vector<int16_t> samples(room);
  const size_t count = reader.read(samples.data(), room);
  for (size_t index = 0; index < count; ++index) {
    CHECK(samples[index] == sampleAt(reader.position() - count + index));
  }
  return count;
}

static uint64_t checkModel(uint32_t seed) {
  std::mt19937 random(seed);
  const size_t capacity = 1 + random() % 50;
  Ring ring(capacity);
  Ring::Reader readers[] = {{ring, 0}, {ring, 0}, {ring, 0}};
  for (int step = 0; step < 300; ++step) {
    write(ring, random() % (1 + (random() % 8 == 0 ? 3 * capacity : capacity / 4)));
    Ring::Reader& reader = readers[random() % 3];
    const uint64_t behind = ring.written() - reader.position();
    const uint64_t lost = reader.lost() + (behind > capacity ? behind - capacity : 0);
    const size_t room = random() % (2 * capacity);
    CHECK(read(reader, room) == std::min<uint64_t>({room, behind, capacity}));
    CHECK(reader.lost() == lost);
  }
  return readers[0].lost();
}

static uint64_t checkThreads() {
  constexpr uint64_t kTotal = 160 * 20000;
  Ring ring(500);
  std::atomic<uint64_t> lost{0};
  std::vector<std::thread> readers;
  for (const size_t room : {7, 160, 500}) {
    readers.emplace_back([&, room] {
      Ring::Reader reader(ring, 0);
      uint64_t got = 0;
      while (reader.position() < kTotal) {
        got += read(reader, room);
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
