# The first process of a container ignores SIGTERM unless it has a handler for it.
trap 'exit 0' TERM
echo "Hello from a container, where this is process $$."
while :; do
  sleep 3600 &
  wait
done
