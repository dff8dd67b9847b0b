import type { Delivery, DeliveryDocument } from './target.js';

export interface Errand {
  document: DeliveryDocument;
  /** The delivery's id and the number of the document's first data set. */
  id: string;
  /** The document's bytes, for as long as the attempt is not given up. */
  bytes: () => AsyncGenerator<Uint8Array>;
  /** Whether an earlier attempt may have got this document through. */
  unsure: boolean;
  /** To be called before the step whose outcome may be lost. */
  committing: () => void;
}

/**
 * Sends the documents that earlier attempts have not, and gives the receipts of all. Progress has,
 * for each document, its receipt once it has arrived, or false while that is unsure.
 */
export async function eachDocument(
  delivery: Delivery<unknown>,
  send: (errand: Errand) => Promise<string>,
): Promise<string> {
  const { progress } = delivery;
  const documents = delivery.documents();
  const receipts: string[] = [];
  for (const document of documents) {
    const key = document.dataSets.map(({ number }) => number).join();
    let receipt = progress[key];
    if (typeof receipt !== 'string') {
      progress[key] = receipt = await send({
        document,
        id: `${delivery.id}.${document.dataSets[0]!.number}`,
        async *bytes() {
          for await (const chunk of document.bytes()) {
            delivery.signal.throwIfAborted();
            yield chunk;
          }
        },
        unsure: delivery.interrupted || receipt === false,
        committing() {
          delivery.signal.throwIfAborted();
          progress[key] = false;
        },
      });
      if (document !== documents.at(-1)) await delivery.saveProgress();
    }
    receipts.push(receipt);
  }
  return receipts.join(', ');
}
