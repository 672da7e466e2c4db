/* Stands in for a vendor's C library: a front-panel light. */

/* Returns 0, or -1 if the hardware has no such step. */
int vendor_set_brightness(int step);
int vendor_get_brightness(void);
