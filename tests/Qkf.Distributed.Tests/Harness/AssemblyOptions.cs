// Tests of failures spend most of their time waiting for a timeout, so two at once suit any machine; more would starve silos on a small one.
[assembly: CollectionBehavior(MaxParallelThreads = 2)]
