# A U-Boot script for FirmwareControl's slots. Make it with:
#   mkimage -T script -d boot.cmd boot.scr
# The board's environment gives boot_a and boot_b, which each load and start one slot.

if test -z "${thunderlet_slot}"; then
	setenv thunderlet_slot a
fi

if test "${thunderlet_slot}" = a; then
	slot_state="${thunderlet_state_a}"
	other_slot=b
else
	slot_state="${thunderlet_state_b}"
	other_slot=a
fi

# Only a slot on trial makes the boot write to the environment.
if test "${slot_state}" = trial; then
	if test "${thunderlet_tries}" -gt 0; then
		setexpr thunderlet_tries ${thunderlet_tries} - 1
	else
		setenv thunderlet_state_${thunderlet_slot} unbootable
		setenv thunderlet_slot ${other_slot}
	fi
	saveenv
fi

setenv bootargs "${bootargs} thunderlet.slot=${thunderlet_slot}"
run boot_${thunderlet_slot}

# The slot did not start. Another boot uses up another try.
reset
