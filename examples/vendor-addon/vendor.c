#include "vendor.h"

static int brightness = 3;

int vendor_set_brightness(int step) {
  if (step < 0 || step > 7) {
    return -1;
  }
  brightness = step;
  return 0;
}

int vendor_get_brightness(void) {
  return brightness;
}
