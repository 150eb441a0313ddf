// Tests of failures spend much of their time waiting for a timeout, so a few run at once. More would starve silos on a small machine.
[assembly: CollectionBehavior(MaxParallelThreads = 3)]
